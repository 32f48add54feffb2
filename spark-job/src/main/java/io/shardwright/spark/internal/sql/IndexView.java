package io.shardwright.spark.internal.sql;

import io.shardwright.spark.internal.read.IndexRelation;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationRef;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.ResolvedHint;
import org.apache.spark.sql.catalyst.plans.logical.SubqueryAlias;
import org.apache.spark.sql.catalyst.plans.logical.View;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * A plan that only chooses among the columns and rows of an index.
 *
 * @param fields for each of the plan's columns, its place in the relation's schema
 * @param conditions what the rows must pass, each as a search's filter is written
 */
record IndexView(
    IndexRelation relation, List<Attribute> output, List<Integer> fields, List<String> conditions) {

  /**
   * Sees through aliases, views, projections and filters. It is null if they lead to no index.
   *
   * @param named the plans of the WITH clauses in scope, by their ids
   */
  static @Nullable IndexView of(LogicalPlan plan, Map<Long, LogicalPlan> named)
      throws UnservedJoinException {
    List<Attribute> output = Seqs.list(plan.output());
    if (plan instanceof LogicalRelation table && table.relation() instanceof IndexRelation index) {
      return new IndexView(
          index, output, IntStream.range(0, output.size()).boxed().toList(), List.of());
    }
    LogicalPlan child =
        plan instanceof CTERelationRef reference
            ? named.get(reference.cteId())
            : plan.children().size() == 1 ? plan.children().head() : null;
    IndexView below = child == null ? null : of(child, named);
    if (below == null) {
      return null;
    }
    List<Integer> fields = below.fields;
    List<String> conditions = new ArrayList<>(below.conditions);
    if (plan instanceof Project project) {
      fields = new ArrayList<>();
      for (NamedExpression column : Seqs.list(project.projectList())) {
        fields.add(below.requireField((Expression) column));
      }
    } else if (plan instanceof Filter filter) {
      conditions.add(new WhereText(below).of(filter.condition()));
    } else if (!(plan instanceof SubqueryAlias
        || plan instanceof View
        || plan instanceof ResolvedHint
        || plan instanceof CTERelationRef)) {
      throw new UnservedJoinException("its table is under a " + plan.nodeName());
    }
    return new IndexView(below.relation, output, fields, conditions);
  }

  /** The field of the index that an expression merely names, or -1. */
  int fieldOf(Expression expression) {
    if (expression instanceof Alias alias) {
      return fieldOf(alias.child());
    } else if (expression instanceof Cast cast
        && DataType.equalsIgnoreNullability(cast.dataType(), cast.child().dataType())) {
      return fieldOf(cast.child());
    }
    for (int column = 0; column < output.size(); column++) {
      if (expression instanceof Attribute named
          && named.exprId().equals(output.get(column).exprId())) {
        return fields.get(column);
      }
    }
    return -1;
  }

  private int requireField(Expression column) throws UnservedJoinException {
    int field = fieldOf(column);
    if (field < 0) {
      throw new UnservedJoinException("its table computes " + column.sql());
    }
    return field;
  }
}
