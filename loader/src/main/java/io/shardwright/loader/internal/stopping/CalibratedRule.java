package io.shardwright.loader.internal.stopping;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/**
 * What the tuner measured for one k, with or without links. It has levels of rising work, and for
 * each recall a line that gives a query its place among them: {@code effort = offset + slope ×
 * difficulty + bend × max(0, difficulty − knee)}, up to a limit. An effort is the natural logarithm
 * of a level's cost over the first level's.
 *
 * @param firstLists the lists that are scanned before the difficulty is judged
 * @param steps by rising effort, from 0
 * @param goals by rising recall
 */
public record CalibratedRule(
    int k,
    int firstLists,
    DifficultyModel difficulty,
    float knee,
    List<Step> steps,
    List<Goal> goals)
    implements Serializable {
  /** A query that is harder than any in tuning gets at most four times the last level's work. */
  public static final double MOST_EXTRA_EFFORT = Math.log(4);

  /** A level, and its effort. */
  public record Step(float effort, SearchLevel level) implements Serializable {}

  /**
   * The line for one recall.
   *
   * @param most the greatest effort that any query gets
   */
  public record Goal(float recall, float offset, float slope, float bend, float most)
      implements Serializable {
    public double effort(double difficulty, double knee) {
      return Math.min(most, offset + slope * difficulty + bend * Math.max(0, difficulty - knee));
    }
  }

  public CalibratedRule {
    steps = List.copyOf(steps);
    goals = List.copyOf(goals);
    boolean isValid = k > 0 && firstLists > 0 && !steps.isEmpty() && !goals.isEmpty();
    for (int i = 0; i < steps.size(); i++) {
      SearchLevel level = steps.get(i).level;
      isValid &= level.probes() > 0 && level.refine() > 0 && level.beam() >= 0;
      isValid &= i == 0 || steps.get(i).effort > steps.get(i - 1).effort;
    }
    for (int i = 0; i < goals.size(); i++) {
      isValid &= goals.get(i).recall < 1;
      isValid &= i == 0 || goals.get(i).recall > goals.get(i - 1).recall;
    }
    if (!isValid) {
      throw new IllegalArgumentException("a rule needs rising steps and goals");
    }
  }

  public boolean followsLinks() {
    return steps.get(0).level.beam() > 0;
  }

  /** The line for any recall below 1. Above the last goal, half the misses take twice the work. */
  public Goal goalFor(double recall) {
    Goal below = goals.get(0);
    if (recall <= below.recall) {
      return below;
    }
    for (Goal above : goals) {
      if (above.recall >= recall) {
        // The share of neighbours missed falls about as a power of the work.
        double share =
            Math.log((1 - below.recall) / (1 - recall))
                / Math.log((1.0 - below.recall) / (1.0 - above.recall));
        return new Goal(
            (float) recall,
            (float) (below.offset + share * (above.offset - below.offset)),
            (float) (below.slope + share * (above.slope - below.slope)),
            (float) (below.bend + share * (above.bend - below.bend)),
            (float) (below.most + share * (above.most - below.most)));
      }
      below = above;
    }
    float more = (float) Math.log((1 - below.recall) / (1 - recall));
    return new Goal(
        (float) recall, below.offset + more, below.slope, below.bend, below.most + more);
  }

  /** The level of one query. */
  public SearchLevel decide(Goal goal, DifficultySigns signs) {
    return levelAt(goal.effort(difficulty.of(signs), knee));
  }

  /** The level at any effort, between the steps or beyond the last. */
  public SearchLevel levelAt(double effort) {
    Step below = steps.get(0);
    if (!(effort > below.effort)) {
      return below.level;
    }
    for (int i = 1; i < steps.size(); i++) {
      Step above = steps.get(i);
      if (above.effort >= effort) {
        // Cost, and not its logarithm, is linear in a level's counts.
        double share = Math.expm1(effort - below.effort) / Math.expm1(above.effort - below.effort);
        return below.level.toward(above.level, share);
      }
      below = above;
    }
    double more = Math.exp(Math.min(effort - below.effort, MOST_EXTRA_EFFORT));
    return below.level.times(more, more);
  }

  /** The form in the manifest, which docs/recall.md describes. */
  String toText() {
    StringJoiner text = new StringJoiner(" ");
    text.add(
        join(
            k,
            followsLinks() ? 1 : 0,
            firstLists,
            steps.size(),
            difficulty.isInnerProduct() ? 1 : 0,
            difficulty.leastLead(),
            difficulty.kthWeight(),
            difficulty.gapWeight(),
            difficulty.unseenWeight(),
            difficulty.intercept(),
            knee));
    for (Step step : steps) {
      SearchLevel level = step.level;
      text.add(join(step.effort, level.probes(), level.refine(), level.beam()));
    }
    for (Goal goal : goals) {
      text.add(join(goal.recall, goal.offset, goal.slope, goal.bend, goal.most));
    }
    return text.toString();
  }

  /** What {@link #toText} starts with. */
  static String prefix(int k, boolean followsLinks) {
    return join(k, followsLinks ? 1 : 0, "");
  }

  /**
   * Reads {@link #toText}.
   *
   * @throws IllegalArgumentException if the text is not that
   */
  static CalibratedRule parse(String text) {
    String[] groups = text.split(" ", -1);
    String[] head = fields(groups[0], 11);
    List<Step> steps = new ArrayList<>();
    List<Goal> goals = new ArrayList<>();
    for (int i = 1; i < groups.length; i++) {
      if (i <= Integer.parseInt(head[3])) {
        String[] step = fields(groups[i], 4);
        SearchLevel level =
            new SearchLevel(
                Integer.parseInt(step[1]), Integer.parseInt(step[2]), Integer.parseInt(step[3]));
        steps.add(new Step(finite(step[0]), level));
      } else {
        String[] goal = fields(groups[i], 5);
        goals.add(
            new Goal(
                finite(goal[0]),
                finite(goal[1]),
                finite(goal[2]),
                finite(goal[3]),
                finite(goal[4])));
      }
    }
    DifficultyModel difficulty =
        new DifficultyModel(
            head[4].equals("1"),
            finite(head[5]),
            finite(head[6]),
            finite(head[7]),
            finite(head[8]),
            finite(head[9]));
    return new CalibratedRule(
        Integer.parseInt(head[0]),
        Integer.parseInt(head[2]),
        difficulty,
        finite(head[10]),
        steps,
        goals);
  }

  private static String join(Object... values) {
    StringJoiner text = new StringJoiner(",");
    for (Object value : values) {
      text.add(value.toString());
    }
    return text.toString();
  }

  private static String[] fields(String text, int least) {
    String[] fields = text.split(",", -1);
    if (fields.length < least) {
      throw new IllegalArgumentException("too few fields: " + text);
    }
    return fields;
  }

  private static float finite(String text) {
    float value = Float.parseFloat(text);
    if (!Float.isFinite(value)) {
      throw new IllegalArgumentException("not finite: " + text);
    }
    return value;
  }
}
