package io.shardwright.spark.internal.sql;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.loader.internal.filter.Binder;
import io.shardwright.loader.internal.filter.WhereParser;
import io.shardwright.spark.internal.join.JoinSettings;
import io.shardwright.spark.internal.read.IndexRelation;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Subtract;
import org.apache.spark.sql.catalyst.expressions.UnaryMinus;
import org.apache.spark.sql.catalyst.expressions.VectorCosineSimilarity;
import org.apache.spark.sql.catalyst.expressions.VectorInnerProduct;
import org.apache.spark.sql.catalyst.expressions.VectorL2Distance;
import org.apache.spark.sql.catalyst.plans.LeftOuter$;
import org.apache.spark.sql.catalyst.plans.NearestByDistance$;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationDef;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.NearestByJoin;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataTypes;
import org.slf4j.LoggerFactory;
import scala.Option;

/** Replaces each approximate nearest-neighbour join that an index can serve. */
final class NearestJoinRule extends Rule<LogicalPlan> {
  private static final String SETTINGS_PREFIX = "spark.shardwright.join.";

  /** Flags of the join, in camel case: SQL's SET takes no dash in a name. */
  private static final List<String> SESSION_SETTINGS =
      List.of("recall", "probes", "refine", "partSize");

  private final SparkSession session;

  NearestJoinRule(SparkSession session) {
    this.session = session;
  }

  @Override
  public LogicalPlan apply(LogicalPlan plan) {
    if (!plan.exists(node -> node instanceof NearestByJoin)) {
      return plan;
    }
    return replaceIn(plan, new HashMap<>());
  }

  private LogicalPlan replaceIn(LogicalPlan plan, Map<Long, LogicalPlan> named) {
    // Spark puts a WITH clause before the plans that name it.
    if (plan instanceof CTERelationDef clause) {
      named.put(clause.id(), clause.child());
    }
    LogicalPlan node = plan.mapChildren(child -> replaceIn(child, named));
    if (node instanceof NearestByJoin join && join.approx()) {
      try {
        IndexView view = IndexView.of(join.right(), named);
        return view == null ? node : served(join, view);
      } catch (UnservedJoinException e) {
        LoggerFactory.getLogger("io.shardwright.spark")
            .warn(
                "This APPROX NEAREST join compares every pair and does not use the index: {}.",
                e.getMessage());
      }
    }
    return node;
  }

  private LogicalPlan served(NearestByJoin join, IndexView view) throws UnservedJoinException {
    boolean leastFirst = join.direction().equals(NearestByDistance$.MODULE$);
    Expression vector = queryOf(join.rankingExpression(), leastFirst, view);
    if (!vector.deterministic() || !vector.references().subsetOf(join.left().outputSet())) {
      throw new UnservedJoinException(vector.sql() + " does not follow from the left row alone");
    }
    Alias query = alias(vector, "query", NamedExpression.newExprId());
    List<Attribute> left = Seqs.list(join.left().output());
    List<NamedExpression> withQuery = new ArrayList<>(left);
    withQuery.add(query);

    // Spark can give the aliases of a projection new ids, as it must where a plan is used twice.
    List<Attribute> joined = new ArrayList<>(left);
    List<NamedExpression> renamed = new ArrayList<>(left);
    for (Attribute column : view.output()) {
      Attribute found = column.newInstance().withNullability(true);
      joined.add(found);
      renamed.add(alias(found, column.name(), column.exprId()));
    }
    boolean isOuter = join.joinType().equals(LeftOuter$.MODULE$);
    IndexSearch search =
        new IndexSearch(view.relation().index(), options(join, view), view.fields(), isOuter);
    LogicalPlan queries = new Project(Seqs.seq(withQuery), join.left());
    return new Project(
        Seqs.seq(renamed), new IndexJoin(queries, query.toAttribute(), Seqs.seq(joined), search));
  }

  /** The query's side of a ranking that orders rows as the index does. */
  private static Expression queryOf(Expression ranking, boolean leastFirst, IndexView view)
      throws UnservedJoinException {
    if (ranking instanceof Cast cast && cast.dataType().equals(DataTypes.DoubleType)) {
      return queryOf(cast.child(), leastFirst, view);
    } else if (ranking instanceof UnaryMinus minus) {
      return queryOf(minus.child(), !leastFirst, view);
    } else if (ranking instanceof Subtract difference && isNumber(difference.left())) {
      return queryOf(difference.right(), !leastFirst, view);
    }
    Metric metric = view.relation().index().model().settings().metric();
    boolean ordersAlike =
        leastFirst
            ? ranking instanceof VectorL2Distance && metric == Metric.L2
            : (ranking instanceof VectorCosineSimilarity && metric == Metric.COSINE)
                || (ranking instanceof VectorInnerProduct && metric == Metric.IP);
    int vector =
        IndexRelation.FIRST_ATTRIBUTE + view.relation().index().manifest().attributes().size();
    for (int side = 0; ordersAlike && side < 2; side++) {
      if (view.fieldOf(ranking.children().apply(side)) == vector) {
        return ranking.children().apply(1 - side);
      }
    }
    throw new UnservedJoinException(
        "the index finds the rows nearest by %s to its column \"vector\", not those with the %s %s"
            .formatted(
                SettingGroup.spell(metric), leastFirst ? "least" : "greatest", ranking.sql()));
  }

  private static boolean isNumber(Expression value) {
    return value instanceof Cast cast
        ? isNumber(cast.child())
        : value instanceof Literal literal && literal.value() != null;
  }

  private Map<String, String> options(NearestByJoin join, IndexView view)
      throws UnservedJoinException {
    Map<String, String> options = new TreeMap<>();
    options.put(JoinSettings.K.name(), Integer.toString(join.numResults()));
    // Not the rule's own conf(): Spark normalizes a plan that it caches with no active session.
    SQLConf conf = session.sessionState().conf();
    for (String name : SESSION_SETTINGS) {
      if (conf.contains(SETTINGS_PREFIX + name)) {
        options.put(name, conf.getConfString(SETTINGS_PREFIX + name));
      }
    }
    if (!view.conditions().isEmpty()) {
      String where = String.join(" and ", view.conditions());
      Manifest index = view.relation().index().manifest();
      try {
        new Binder(index, any -> false).bind(WhereParser.parse(where));
      } catch (BadInputException e) {
        throw new UnservedJoinException("a search's filter can't test " + where);
      }
      options.put(JoinSettings.WHERE.name(), where);
    }
    return options;
  }

  private static Alias alias(Expression value, String name, ExprId id) {
    return new Alias(value, name, id, Seqs.seq(List.of()), Option.empty(), Seqs.seq(List.of()));
  }
}
