package io.shardwright.spark.internal.sql;

import io.shardwright.spark.internal.join.JoinSettings;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Statistics;
import org.apache.spark.sql.execution.SparkPlan;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;
import scala.math.BigInt;

/**
 * A plan's rows, each with its hits in an index. Spark copies a node by passing its product's
 * elements to its public constructor, as for a case class.
 */
public final class IndexJoin extends LogicalPlan {
  private final LogicalPlan child;
  private final Attribute query;
  private final Seq<Attribute> output;
  private final IndexSearch search;

  /** The {@code output} is some of the child's columns, and then one for each field searched. */
  public IndexJoin(LogicalPlan child, Attribute query, Seq<Attribute> output, IndexSearch search) {
    this.child = child;
    this.query = query;
    this.output = output;
    this.search = search;
  }

  IndexJoinExec planned(SparkPlan queries) {
    return new IndexJoinExec(queries, query, output, search);
  }

  /** This join with only some columns, so that no other is shuffled or decoded. */
  IndexJoin keeping(AttributeSet needed) {
    List<Attribute> columns = new ArrayList<>();
    List<Integer> fields = new ArrayList<>();
    int carried = output.size() - search.fields().size();
    for (int column = 0; column < output.size(); column++) {
      if (needed.contains(output.apply(column))) {
        columns.add(output.apply(column));
        if (column >= carried) {
          fields.add(search.fields().get(column - carried));
        }
      }
    }
    IndexSearch fewer = new IndexSearch(search.index(), search.options(), fields, search.isOuter());
    return columns.size() == output.size()
        ? this
        : new IndexJoin(child, query, Seqs.seq(columns), fewer);
  }

  @Override
  public Seq<Attribute> output() {
    return output;
  }

  @Override
  public AttributeSet producedAttributes() {
    return outputSet().filter(column -> !child.outputSet().contains(column));
  }

  /**
   * A hit is taken to be as large as its query, so that Spark does not broadcast a large result.
   */
  @Override
  public Statistics stats() {
    BigInt growth = BigInt.apply(2L * search.settings().get(JoinSettings.K));
    return new Statistics(
        child.stats().sizeInBytes().$times(growth),
        Option.empty(),
        Statistics.apply$default$3(),
        false);
  }

  @Override
  public Seq<LogicalPlan> children() {
    return Seqs.seq(List.of(child));
  }

  @Override
  public LogicalPlan withNewChildrenInternal(IndexedSeq<LogicalPlan> children) {
    return new IndexJoin(children.head(), query, output, search);
  }

  @Override
  public int productArity() {
    return elements().size();
  }

  @Override
  public Object productElement(int number) {
    return elements().get(number);
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof IndexJoin;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof IndexJoin join && elements().equals(join.elements());
  }

  @Override
  public int hashCode() {
    return elements().hashCode();
  }

  private List<Object> elements() {
    return List.of(child, query, output, search);
  }
}
