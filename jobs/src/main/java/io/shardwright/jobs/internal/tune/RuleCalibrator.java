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
 * cheapest for the typical queries, among those on which four groups miss few enough: the typical
 * queries, the hard ones, and the harder third of each.
 */
final class RuleCalibrator {
  /** The shares of the reference's hits that the goals miss. Others are interpolated. */
  private static final double[] MISSES = {
    0.5, 0.3, 0.18, 0.11, 0.07, 0.045, 0.028, 0.017, 0.01, 0.006, 0.0035
  };

  /** Multiples of the fitted slope. Noise in the signs flattens that, so the best is often more. */
  private static final double[] SLOPES = {0.6, 1, 1.5, 2.2, 3.3, 5};

  private static final double[] BENDS = {0, 1.5, 3, 6, 12};

  /** The share of the typical queries that lie below the knee. */
  private static final double BELOW_KNEE = 0.8;

  /** How far below the wanted recall any kind of query may stay. */
  private static final double TOLERANCE = 0.02;

  /**
   * Real queries of another kind missed up to three times what made-up ones did, on text
   * embeddings. So the made-up ones may miss a third of what is tolerated, or what the typical ones
   * may if that is more.
   */
  private static final double REAL_OVER_MADE_UP = 3;

  /** Real queries may lie beyond the hardest made-up ones, so those may miss only this share. */
  private static final double HARDEST_SHARE = 0.68;

  /** The hard queries' cost counts a little too, so that a tie goes to the gentler slope. */
  private static final double HARD_COST_WEIGHT = 0.01;

  /** The margin for chance is between one and two standard errors, as far as this share allows. */
  private static final double AFFORDABLE_SHARE_OF_MISSES = 0.25;

  private final Sweep sweep;
  private final MeanRecall ceiling;
  private final double hardCeiling;
  private final DifficultyModel model;
  private final double[] difficulties;
  private final float knee;
  private final double[][] recalls;
  private final double[][] costs;
  private final int[] typical;
  private final int[] harderTypical;
  private final int[] hard;
  private final int[] hardest;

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
    typical = byDifficulty(false);
    hard = byDifficulty(true);
    knee = rounded(difficulties[typical[(int) (BELOW_KNEE * typical.length)]], 1000);
    harderTypical = Arrays.copyOfRange(typical, typical.length * 2 / 3, typical.length);
    hardest = Arrays.copyOfRange(hard, hard.length * 2 / 3, hard.length);
  }

  private int[] byDifficulty(boolean areHard) {
    return IntStream.range(0, difficulties.length)
        .filter(query -> sweep.set().entries().get(query).isHard() == areHard)
        .boxed()
        .sorted(Comparator.comparingDouble(query -> difficulties[query]))
        .mapToInt(query -> query)
        .toArray();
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
        knee,
        sweep.rows().stream().map(Sweep.Row::step).toList(),
        goals);
  }

  /** The typical queries' mean cost on a line. */
  double cost(Goal goal) {
    return mean(costs, typical, goal.offset(), rises(goal.slope(), goal.bend()));
  }

  private Goal goal(double misses) {
    // What the codes lose of a hard query beyond a typical one leaves its search less to lose.
    double left = Math.max(misses / 2, 1 - (1 - misses) * ceiling.mean() / hardCeiling);
    left = Math.min(left, misses);
    double hardMisses = Math.max(left, (left + TOLERANCE) / REAL_OVER_MADE_UP);
    double bestCost = Double.POSITIVE_INFINITY;
    double[] best = {0, 0, 0};
    for (double slope : SLOPES) {
      for (double bend : BENDS) {
        double[] rises = rises(slope, bend);
        double offset = leastOffset(typical, rises, misses, -mostOffset());
        offset = leastOffset(harderTypical, rises, misses + 0.75 * TOLERANCE, offset);
        offset = leastOffset(hard, rises, hardMisses, offset);
        offset = leastOffset(hardest, rises, HARDEST_SHARE * hardMisses, offset);
        double cost =
            mean(costs, typical, offset, rises)
                + HARD_COST_WEIGHT * mean(costs, hard, offset, rises);
        if (cost < bestCost) {
          bestCost = cost;
          best = new double[] {offset, slope, bend};
        }
      }
    }
    double[] flat = rises(0, 0);
    double hardEffort = leastOffset(hard, flat, hardMisses, leastOffset(typical, flat, misses, 0));
    return new Goal(
        rounded(assured(misses, best[0], rises(best[1], best[2])), 10_000),
        rounded(best[0], 1000),
        (float) best[1],
        (float) best[2],
        rounded(hardEffort, 1000));
  }

  /** Each query's effort on a line whose offset is 0. */
  private double[] rises(double slope, double bend) {
    Goal line = new Goal(0, 0, (float) slope, (float) bend, 0);
    double[] rises = new double[difficulties.length];
    Arrays.setAll(rises, query -> line.effort(difficulties[query], knee));
    return rises;
  }

  /** The recall against the true neighbours that other typical queries can be trusted to get. */
  private double assured(double misses, double offset, double[] rises) {
    MeanRecall measured =
        MeanRecall.of(
            Arrays.stream(typical).mapToDouble(q -> at(recalls[q], offset + rises[q])).toArray());
    double error = Math.hypot(measured.standardError(), ceiling.standardError());
    double recall = (1 - misses) * ceiling.mean();
    double affordable = Math.min(2 * error, AFFORDABLE_SHARE_OF_MISSES * (1 - recall));
    return Math.max(0, recall - Math.max(error, affordable));
  }

  /** The least offset from {@code from} at which a group misses so little, or the least it can. */
  private double leastOffset(int[] group, double[] rises, double misses, double from) {
    double wanted = 1 - Math.max(misses, leastMisses(group));
    if (mean(recalls, group, from, rises) >= wanted) {
      return from;
    }
    double low = from;
    double high = mostOffset();
    while (high - low > Sweep.RESOLUTION / 3) {
      double middle = (low + high) / 2;
      if (mean(recalls, group, middle, rises) >= wanted) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  /** Offsets are sought within this of 0, which is more than the range of the levels. */
  private double mostOffset() {
    return 2 * (sweep.topEffort() + 1);
  }

  /** A little more than a group misses at the last level, which single queries would decide. */
  private double leastMisses(int[] group) {
    return 1.25 * (1 - mean(recalls, group, Double.POSITIVE_INFINITY, difficulties)) + 1e-9;
  }

  private static double mean(double[][] values, int[] group, double offset, double[] rises) {
    double sum = 0;
    for (int query : group) {
      sum += at(values[query], offset + rises[query]);
    }
    return sum / Math.max(1, group.length);
  }

  private static double at(double[] values, double effort) {
    int place = (int) (effort / Sweep.RESOLUTION + 0.5);
    return values[Math.max(0, Math.min(place, values.length - 1))];
  }

  private static float rounded(double value, int parts) {
    return (float) Math.round(value * parts) / parts;
  }
}
