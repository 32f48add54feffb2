package io.shardwright.spark.internal.sql;

import java.util.List;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import scala.collection.immutable.Seq;

/** Teaches a session to find, prune and run {@link IndexJoin}s. */
public final class NearestJoins {
  private NearestJoins() {}

  public static void addTo(SparkSessionExtensions extensions) {
    // The optimizer's first rule makes a cross product of the join. Normalization comes before it,
    // and leaves the analyzed plan as it is, which views and later steps of a DataFrame build on.
    extensions.injectPlanNormalizationRule(NearestJoinRule::new);
    extensions.injectOptimizerRule(session -> new Pruning());
    extensions.injectPlannerStrategy(session -> new Planning());
  }

  private static final class Pruning extends Rule<LogicalPlan> {
    @Override
    public LogicalPlan apply(LogicalPlan plan) {
      LogicalPlan node = plan.mapChildren(this::apply);
      return node instanceof Project
          ? node.mapChildren(child -> pruned(child, node.references()))
          : node;
    }

    private static LogicalPlan pruned(LogicalPlan plan, AttributeSet needed) {
      if (plan instanceof Filter) {
        return plan.mapChildren(child -> pruned(child, needed.$plus$plus(plan.references())));
      }
      return plan instanceof IndexJoin join ? join.keeping(needed) : plan;
    }
  }

  private static final class Planning extends SparkStrategy {
    @Override
    public Seq<SparkPlan> apply(LogicalPlan plan) {
      return Seqs.seq(
          plan instanceof IndexJoin join
              ? List.of(join.planned(planLater(join.children().head())))
              : List.of());
    }
  }
}
