package io.shardwright.jobs.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.loader.internal.stopping.CalibratedRule;
import io.shardwright.loader.internal.stopping.CalibratedRule.Goal;
import io.shardwright.loader.internal.stopping.DifficultyModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.DoublePredicate;
import java.util.stream.IntStream;

/**
 * Turns a sweep into a rule. For each recall it takes the line from difficulty to effort that is
 * cheapest for the typical queries, among those on which they and the hard ones miss few enough.
 * Where the signs can't tell the two kinds apart, such a line would slow every query. It then takes
 * the line that does most for the hard ones within {@link #MOST_PREMIUM}.
 */
final class RuleCalibrator {
  /** How far below the wanted recall queries of another kind may stay. */
  static final double TOLERANCE = 0.02;

  /**
   * Serving the hard queries may make the typical ones cost so many times as much. That is about
   * what the rule saves them against one setting for all: 1.0 to 1.35 times on the benchmark's
   * sets.
   */
  private static final double MOST_PREMIUM = 1.25;

  /** The shares of the reference's hits that the goals miss. Others are interpolated. */
  private static final double[] MISSES = {
    0.5, 0.3, 0.18, 0.11, 0.07, 0.045, 0.028, 0.017, 0.01, 0.006, 0.0035
  };

  /**
   * The shapes that are tried. A slope of 1 gives all queries the same recall, and 0 one effort.
   */
  private static final double[] SLOPES = {0, 0.12, 0.25, 0.4, 0.6, 0.85};

  private static final double[] BENDS = {0, 0.5, 1, 2, 4};

  /** The shares of the typical queries below the knees that are tried. */
  private static final double[] BELOW_KNEE = {0.7, 0.85, 0.93};

  /**
   * No query gets more than three times the work that would serve the hard ones if all got the
   * same. A steep line would else give a rare typical query enough to show in their mean time.
   */
  private static final double HEADROOM = Math.log(3);

  /**
   * Real queries of another kind missed up to three times what made-up ones did, on text
   * embeddings. So the made-up ones may miss a third of what is tolerated, or what the typical ones
   * may if that is more.
   */
  private static final double REAL_OVER_MADE_UP = 3;

  /**
   * The misses of 162 hard queries are known to about a fifth, so they must miss that much less.
   */
  private static final double HARD_MARGIN = 0.8;

  /** The hard queries' cost counts a little too, so that a tie goes to the gentler slope. */
  private static final double HARD_COST_WEIGHT = 0.01;

  /** The margin for chance is between one and two standard errors, as far as this share allows. */
  private static final double AFFORDABLE_SHARE_OF_MISSES = 0.25;

  private final Sweep sweep;
  private final double fixedCost;
  private final MeanRecall ceiling;
  private final double hardCeiling;
  private final DifficultyModel model;
  private final double[] difficulties;
  private final double[][] recalls;
  private final double[][] costs;
  private final int[] typical;
  private final int[] harderTypical;
  private final int[] hard;
  private final int[] hardest;
  private final float knee;

  /**
   * The ceilings are the reference's recalls against the true neighbours.
   *
   * @param target the recall for which the knee is chosen
   */
  RuleCalibrator(
      Sweep sweep, CostModel costModel, double target, MeanRecall ceiling, double hardCeiling) {
    this.sweep = sweep;
    this.ceiling = ceiling;
    this.hardCeiling = hardCeiling;
    fixedCost = costModel.fixed();
    model = DifficultyFit.of(sweep, costModel.codec().metric() == Metric.IP);
    difficulties = sweep.signs().stream().mapToDouble(model::of).toArray();
    recalls = new double[difficulties.length][];
    costs = new double[difficulties.length][];
    Arrays.setAll(recalls, query -> sweep.resample(query, false));
    Arrays.setAll(costs, query -> sweep.resample(query, true));
    typical = byDifficulty(false);
    hard = byDifficulty(true);
    harderTypical = Arrays.copyOfRange(typical, typical.length * 2 / 3, typical.length);
    hardest = Arrays.copyOfRange(hard, hard.length * 2 / 3, hard.length);
    extrapolateHardQueries();
    double[] knees =
        Arrays.stream(BELOW_KNEE)
            .map(share -> rounded(difficulties[typical[(int) (share * typical.length)]], 1000))
            .toArray();
    double misses = Math.max(1 - target / ceiling.mean(), leastMisses(typical));
    knee = (float) best(misses, knees).knee;
  }

  private int[] byDifficulty(boolean areHard) {
    return IntStream.range(0, difficulties.length)
        .filter(query -> sweep.set().entries().get(query).isHard() == areHard)
        .boxed()
        .sorted(Comparator.comparingDouble(query -> difficulties[query]))
        .mapToInt(query -> query)
        .toArray();
  }

  /**
   * The sweep leaves the hard queries before they have all their neighbours. From there, as in the
   * loader, twice the work is taken to halve their misses, so that a higher goal gives them more.
   */
  private void extrapolateHardQueries() {
    int last = 0;
    for (int query : hard) {
      for (int place = last + 1; place < recalls[query].length; place++) {
        last = recalls[query][place] == recalls[query][place - 1] ? last : place;
      }
    }
    for (int query : hard) {
      double[] curve = recalls[query];
      for (int place = last + 1; place < curve.length; place++) {
        curve[place] = 1 - (1 - curve[last]) * StrictMath.exp((last - place) * Sweep.RESOLUTION);
      }
    }
  }

  CalibratedRule rule() {
    double fewest = leastMisses(typical);
    List<Goal> goals = new ArrayList<>();
    for (double misses : MISSES) {
      Goal goal = goal(Math.max(misses, fewest));
      if (goals.isEmpty() || goal.recall() > goals.get(goals.size() - 1).recall()) {
        goals.add(goal);
      }
      if (misses <= fewest) {
        break;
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

  /** The typical queries' mean cost for a goal, with the part that no setting decides. */
  double cost(Goal goal) {
    return new Line(goal.slope(), goal.bend(), knee, goal.most()).cost(typical, goal.offset());
  }

  private Goal goal(double misses) {
    Line line = best(misses, knee);
    return new Goal(
        rounded(assured(misses, line), 10_000),
        rounded(line.offset, 1000),
        (float) line.slope,
        (float) line.bend,
        rounded(line.most, 1000));
  }

  private Line best(double misses, double... knees) {
    // What the codes lose of a hard query beyond a typical one leaves its search less to lose.
    double left = Math.max(misses / 2, 1 - (1 - misses) * ceiling.mean() / hardCeiling);
    left = Math.min(left, misses);
    double hardMisses = HARD_MARGIN * Math.max(left, (left + TOLERANCE) / REAL_OVER_MADE_UP);
    Line flat = new Line(0, 0, 0, Double.POSITIVE_INFINITY);
    flat.offset = 0;
    flat.raiseFor(typical, misses);
    flat.raiseForHard(hardMisses);

    List<Line> lines = lines(knees, flat.offset + HEADROOM);
    lines.forEach(line -> line.raiseFor(typical, misses));
    double budget = MOST_PREMIUM * lines.stream().mapToDouble(Line::cost).min().orElseThrow();
    lines.removeIf(line -> line.cost() > budget);
    for (Line line : lines) {
      double from = line.offset;
      // Many real queries of another kind look like these, and miss up to twice what they do.
      line.raiseFor(harderTypical, misses);
      line.raiseForHard(hardMisses);
      line.servesHard = line.cost() <= budget;
      if (!line.servesHard) {
        line.offset = boundary(from, line.offset, offset -> line.cost(typical, offset) <= budget);
      }
    }
    return lines.stream()
        .filter(line -> line.servesHard)
        .min(
            Comparator.comparingDouble(
                line -> line.cost() + HARD_COST_WEIGHT * line.cost(hard, line.offset)))
        .or(
            () ->
                lines.stream()
                    .max(Comparator.comparingDouble(line -> line.mean(recalls, hard, line.offset))))
        .orElseThrow();
  }

  private List<Line> lines(double[] knees, double most) {
    List<Line> lines = new ArrayList<>();
    for (double at : knees) {
      for (double slope : SLOPES) {
        for (double bend : BENDS) {
          lines.add(new Line(slope, bend, at, most));
        }
      }
    }
    return lines;
  }

  /** The recall against the true neighbours that other typical queries can be trusted to get. */
  private double assured(double misses, Line line) {
    MeanRecall measured =
        MeanRecall.of(
            Arrays.stream(typical).mapToDouble(q -> line.at(recalls, q, line.offset)).toArray());
    double error = Math.hypot(measured.standardError(), ceiling.standardError());
    double recall = (1 - misses) * ceiling.mean();
    double affordable = Math.min(2 * error, AFFORDABLE_SHARE_OF_MISSES * (1 - recall));
    return Math.max(0, recall - Math.max(error, affordable));
  }

  /** A little more than a group misses at the last level, which single queries would decide. */
  private double leastMisses(int[] group) {
    double best =
        Arrays.stream(group)
            .mapToDouble(q -> recalls[q][recalls[q].length - 1])
            .average()
            .orElse(0);
    return 1.25 * (1 - best) + 1e-9;
  }

  /** The offset nearest to {@code bad} that is still good, by bisection from {@code good}. */
  private static double boundary(double good, double bad, DoublePredicate isGood) {
    while (Math.abs(good - bad) > Sweep.RESOLUTION / 3) {
      double middle = (good + bad) / 2;
      if (isGood.test(middle)) {
        good = middle;
      } else {
        bad = middle;
      }
    }
    return good;
  }

  private static float rounded(double value, int parts) {
    return (float) Math.round(value * parts) / parts;
  }

  /** A goal's line while its offset is sought. */
  private final class Line {
    final double slope;
    final double bend;
    final double knee;
    final double most;

    /** Each query's effort at the offset 0. */
    private final double[] rises = new double[difficulties.length];

    /** Offsets are sought within this of 0, which is more than the range of the levels. */
    private final double range = 2 * (sweep.topEffort() + 1);

    double offset = -range;
    boolean servesHard;

    Line(double slope, double bend, double knee, double most) {
      this.slope = slope;
      this.bend = bend;
      this.knee = knee;
      this.most = most;
      Goal shape = new Goal(0, 0, (float) slope, (float) bend, Float.POSITIVE_INFINITY);
      Arrays.setAll(rises, query -> shape.effort(difficulties[query], knee));
    }

    /** Raises the offset until a group misses so little, or the least that it can. */
    void raiseFor(int[] group, double misses) {
      double wanted = 1 - Math.max(misses, leastMisses(group));
      if (mean(recalls, group, offset) < wanted) {
        offset = boundary(range, offset, tried -> mean(recalls, group, tried) >= wanted);
      }
    }

    /** Real queries may lie beyond the made-up ones, so the hardest third is held to it too. */
    void raiseForHard(double misses) {
      raiseFor(hard, misses);
      raiseFor(hardest, HARD_MARGIN * misses);
    }

    double cost() {
      return cost(typical, offset);
    }

    double cost(int[] group, double tried) {
      return fixedCost + mean(costs, group, tried);
    }

    double mean(double[][] values, int[] group, double tried) {
      double sum = 0;
      for (int query : group) {
        sum += at(values, query, tried);
      }
      return sum / Math.max(1, group.length);
    }

    double at(double[][] values, int query, double tried) {
      int place = (int) (Math.min(tried + rises[query], most) / Sweep.RESOLUTION + 0.5);
      return values[query][Math.max(0, Math.min(place, values[query].length - 1))];
    }
  }
}
