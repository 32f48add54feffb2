package io.shardwright.format.internal.plan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;

class PlannerTest {
  private static final CodecSettings CODEC = CodecSettings.of(Metric.COSINE, 768);

  @Property(seed = "1")
  void everyPlanCanBeBuilt(
      @ForAll @LongRange(min = 1, max = 100_000_000_000L) long rows,
      @ForAll @IntRange(min = 1, max = 8192) int dim) {
    Plan plan = Planner.of(CodecSettings.of(Metric.L2, dim)).plan(rows);
    assertThat(plan.lists()).isBetween(plan.groups(), Planner.MAX_LISTS);
    assertThat(plan.driverRows()).isGreaterThanOrEqualTo(plan.groups());
    assertThat(plan.trainingRows())
        .isBetween((long) Math.max(plan.lists(), plan.driverRows()), rows);
    assertThat(rows / plan.shards()).isBetween(1L, (long) Integer.MAX_VALUE);
  }

  @Test
  void aBillionRowsNeedAModestDriver() {
    Plan plan = Planner.of(CODEC).plan(1_000_000_000);
    assertThat(plan.lists()).isBetween(80_000, 120_000);
    assertThat(plan.driverBytes()).isLessThan(2L << 30);
  }

  @Test
  void thereAreNeverMoreListsOrShardsThanRows() {
    Plan plan = new Planner(CODEC, 100, 100, 0.001).plan(7);
    assertThat(plan.lists()).isEqualTo(7);
    assertThat(plan.shards()).isEqualTo(7);
    assertThat(plan.trainingRows()).isEqualTo(7);
  }

  @Test
  void refusesMoreCentroidsThanAnArrayHolds() {
    Planner planner = new Planner(CodecSettings.of(Metric.L2, 8192), 1 << 20, null, null);
    assertThatThrownBy(() -> planner.plan(1L << 30))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("--lists is at most 65536");
  }
}
