package io.shardwright.jobs.internal.tune;

import io.shardwright.loader.internal.stopping.CalibratedRule;
import io.shardwright.loader.internal.stopping.CalibratedRule.Goal;
import io.shardwright.loader.internal.stopping.DifficultyModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Turns a sweep into a rule. For each recall it takes the line from difficulty to effort that is
 * cheapest for the typical queries, among those on which three groups miss few enough: the typical
 * queries, the harder third of them, and the hard queries.
 */
final class RuleCalibrator {
  /** The shares of the reference's hits that the goals miss. Others are interpolated. */
  private static final double[] MISSES = {
    0.5, 0.3, 0.18, 0.11, 0.07, 0.045, 0.028, 0.017, 0.01, 0.006, 0.0035
  };

  /** Multiples of the fitted slope. Noise in the signs flattens that, so the best is often more. */
  private static final double[] SLOPES = {1, 1.4, 1.9, 2.5, 3.3, 4.5, 6, 8, 11, 15};

  /** How far below the wanted recall any kind of query may stay. */
  private static final double TOLERANCE = 0.02;

  /**
   * Real queries of another kind missed up to three times what made-up ones did, on text
   * embeddings. So the made-up ones may miss a third of what is tolerated.
   */
  private static final double REAL_OVER_MADE_UP = 3;

  /** At low recalls, where the tolerance counts for little, they may miss this share. */
  private static final double HARD_SHARE_OF_MISSES = 0.85;

  /** The hard queries' cost counts a little too, so that a tie goes to the gentler slope. */
  private static final double HARD_COST_WEIGHT = 0.01;

  /** The margin for chance is between one and two standard errors, as far as this share allows. */
  private static final double AFFORDABLE_SHARE_OF_MISSES = 0.25;

  private final Sweep sweep;
  private final MeanRecall ceiling;
  private final double hardCeiling;
  private final DifficultyModel model;
  private final double[] difficulties;
  private final double[][] recalls;
  private final double[][] costs;
  private final int[] typical;
  private final int[] harderTypical;
  private final int[] hard;

  /** The ceilings are the reference's recalls against the true neighbours. */
  RuleCalibrator(Sweep sweep, boolean isInnerProduct, MeanRecall ceiling, double hardCeiling) {
    this.sweep = sweep;
    this.ceiling = ceiling;
    this.hardCeiling = hardCeiling;
    model = DifficultyFit.of(sweep, isInnerProduct);
    difficulties = sweep.signs().stream().mapToDouble(model::of).toArray();
    int count = difficulties.length;
    recalls = new double[count][];
    costs = new double[count][];
    Arrays.setAll(recalls, query -> sweep.resample(query, false));
    Arrays.setAll(costs, query -> sweep.resample(query, true));
    List<CalibrationSet.Entry> entries = sweep.set().entries();
    hard = IntStream.range(0, count).filter(query -> entries.get(query).isHard()).toArray();
    typical =
        IntStream.range(0, count)
            .filter(query -> !entries.get(query).isHard())
            .boxed()
            .sorted(Comparator.comparingDouble(query -> difficulties[query]))
            .mapToInt(query -> query)
            .toArray();
    harderTypical = Arrays.copyOfRange(typical, typical.length * 2 / 3, typical.length);
  }

  CalibratedRule rule() {
    double fewest = leastMisses(typical);
    List<Goal> goals = new ArrayList<>();
    for (double misses : MISSES) {
      Goal goal = goal(Math.max(misses, fewest));
      if (goals.isEmpty() || goal.recall() > goals.get(goals.size() - 1).recall()) {
        goals.add(goal);
      }
    }
    return new CalibratedRule(
        sweep.set().k(),
        sweep.firstLists(),
        model,
        sweep.rows().stream().map(Sweep.Row::step).toList(),
        goals);
  }

  /** The typical queries' mean cost on a line. */
  double cost(Goal goal) {
    return mean(costs, typical, goal.offset(), goal.slope());
  }

  private Goal goal(double misses) {
    // What the codes lose of a hard query beyond a typical one leaves its search less to lose.
    double left = Math.max(misses / 2, 1 - (1 - misses) * ceiling.mean() / hardCeiling);
    left = Math.min(left, misses);
    double hardMisses =
        Math.max(HARD_SHARE_OF_MISSES * left, (left + TOLERANCE) / REAL_OVER_MADE_UP);
    double bestCost = Double.POSITIVE_INFINITY;
    double bestOffset = 0;
    double bestSlope = 0;
    for (double slope : SLOPES) {
      double offset =
          Math.max(
              Math.max(leastOffset(typical, slope, misses), leastOffset(hard, slope, hardMisses)),
              leastOffset(harderTypical, slope, misses + 0.75 * TOLERANCE));
      double cost =
          mean(costs, typical, offset, slope) + HARD_COST_WEIGHT * mean(costs, hard, offset, slope);
      if (cost < bestCost) {
        bestCost = cost;
        bestOffset = offset;
        bestSlope = slope;
      }
    }
    double hardEffort = Math.max(leastOffset(hard, 0, hardMisses), leastOffset(typical, 0, misses));
    return new Goal(
        rounded(assured(misses, bestOffset, bestSlope), 10_000),
        rounded(bestOffset, 1000),
        (float) bestSlope,
        rounded(hardEffort, 1000));
  }

  /** The recall against the true neighbours that other typical queries can be trusted to get. */
  private double assured(double misses, double offset, double slope) {
    MeanRecall measured =
        MeanRecall.of(
            Arrays.stream(typical).mapToDouble(q -> at(recalls[q], q, offset, slope)).toArray());
    double error = Math.hypot(measured.standardError(), ceiling.standardError());
    double recall = (1 - misses) * ceiling.mean();
    double affordable = Math.min(2 * error, AFFORDABLE_SHARE_OF_MISSES * (1 - recall));
    return Math.max(0, recall - Math.max(error, affordable));
  }

  /** The least offset at which a group misses at most so much, or as little as it can. */
  private double leastOffset(int[] group, double slope, double misses) {
    double wanted = 1 - Math.max(misses, leastMisses(group));
    double low = Double.POSITIVE_INFINITY;
    double high = Double.NEGATIVE_INFINITY;
    for (int query : group) {
      low = Math.min(low, -slope * difficulties[query]);
      high = Math.max(high, sweep.topEffort() + Sweep.RESOLUTION - slope * difficulties[query]);
    }
    // An empty group, or signs that overflowed, must still give a number.
    double most = 4 * (sweep.topEffort() + 1);
    low = group.length == 0 ? -most : Math.max(low, -most);
    high = Math.max(low, Math.min(high, most));
    while (high - low > Sweep.RESOLUTION / 4) {
      double middle = (low + high) / 2;
      if (mean(recalls, group, middle, slope) >= wanted) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  /** A little more than a group misses at the last level, which single queries would decide. */
  private double leastMisses(int[] group) {
    return 1.25 * (1 - mean(recalls, group, Double.POSITIVE_INFINITY, 0)) + 1e-9;
  }

  private double mean(double[][] values, int[] group, double offset, double slope) {
    double sum = 0;
    for (int query : group) {
      sum += at(values[query], query, offset, slope);
    }
    return sum / Math.max(1, group.length);
  }

  private double at(double[] values, int query, double offset, double slope) {
    double place = (offset + slope * difficulties[query]) / Sweep.RESOLUTION + 0.5;
    return values[Math.max(0, Math.min((int) place, values.length - 1))];
  }

  private static float rounded(double value, int parts) {
    return (float) Math.round(value * parts) / parts;
  }
}
