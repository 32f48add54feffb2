package io.shardwright.jobs.internal.tune;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.loader.internal.stopping.CalibratedRule;
import io.shardwright.loader.internal.stopping.CalibratedRule.Step;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.stopping.SearchLevel;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Here a query misses the share {@code 1 / (1 + lists / need)}, so the right rule is known. */
class RuleCalibratorTest {
  private static final int TYPICAL = 600;
  private static final int QUERIES = 760;

  /** Typical queries need one list, so this many give them the recall 0.95. */
  private static final double LISTS_FOR_TARGET = 19;

  private static final double HARD_NEED = 20;

  @Test
  void hardQueriesThatShowThemselvesAreServedAtNoCostToTheOthers() {
    CalibratedRule rule = calibrate(3);

    assertThat(meanLists(rule, 0, TYPICAL, 3)).isCloseTo(LISTS_FOR_TARGET, within(2.0));
    assertThat(meanLists(rule, TYPICAL, QUERIES, 3)).isGreaterThan(HARD_NEED * LISTS_FOR_TARGET);
  }

  @Test
  void hardQueriesThatLookLikeTheOthersSlowThoseByAQuarterAtMost() {
    assertThat(meanLists(calibrate(1), 0, TYPICAL, 1))
        .isBetween(LISTS_FOR_TARGET, 1.25 * (LISTS_FOR_TARGET + 3));
  }

  @Test
  void aDifficultyIsTheLogarithmOfHowManyTimesTheMediansWorkAQueryNeeds() {
    assertThat(calibrate(3).difficulty().of(signs(TYPICAL + 5, 3)))
        .isCloseTo(Math.log(HARD_NEED), within(0.3));
  }

  private static double meanLists(CalibratedRule rule, int from, int to, double further) {
    return IntStream.range(from, to)
        .map(query -> rule.decide(rule.goalFor(0.95), signs(query, further)).probes())
        .average()
        .orElseThrow();
  }

  /** The neighbours of a hard query lie so many times {@code further} than a typical one's. */
  private static DifficultySigns signs(int query, double further) {
    double kth = (1 + query % 10 / 100.0) * (query < TYPICAL ? 1 : further);
    return new DifficultySigns((float) kth, 1, 0.5f, 0);
  }

  private static CalibratedRule calibrate(double further) {
    List<Sweep.Row> rows = new ArrayList<>();
    for (int level = 0; level <= 12; level++) {
      int lists = 1 << level;
      rows.add(
          new Sweep.Row(
              new Step((float) Math.log(lists), new SearchLevel(lists, 10)),
              IntStream.range(0, QUERIES)
                  .mapToDouble(query -> 1 - 1 / (1 + lists / (query < TYPICAL ? 1 : HARD_NEED)))
                  .toArray(),
              IntStream.range(0, QUERIES).mapToDouble(query -> 1e6 * lists).toArray()));
    }
    CalibrationSet set =
        new CalibrationSet(
            10,
            IntStream.range(0, QUERIES)
                .mapToObj(query -> new CalibrationSet.Entry(query, query >= TYPICAL, 1, 10, 0))
                .toList());
    List<DifficultySigns> signs =
        IntStream.range(0, QUERIES).mapToObj(query -> signs(query, further)).toList();
    CostModel costs = new CostModel(CodecSettings.of(Metric.L2, 32));
    return new RuleCalibrator(
            new Sweep(set, 1, signs, rows), costs, 0.95, new MeanRecall(1, 0, 1), 1)
        .rule();
  }
}
