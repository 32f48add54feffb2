package io.shardwright.jobs.internal.tune;

import io.shardwright.loader.internal.stopping.CalibratedRule;
import io.shardwright.loader.internal.stopping.CalibratedRule.Step;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import java.util.List;

/**
 * The recall and cost of each calibrating query at each level. From these the outcome of any rule
 * follows with no further search. A query is named by its position in the set.
 */
record Sweep(CalibrationSet set, int firstLists, List<DifficultySigns> signs, List<Row> rows) {
  /** One level, with each query's recall against the reference, and its cost. */
  record Row(Step step, double[] recalls, double[] costs) {
    /** The mean recall of one kind of query, or 1 if there is none. */
    double mean(CalibrationSet set, boolean areHard) {
      double missed = 0;
      for (int at = 0; at < recalls.length; at++) {
        missed += set.entries().get(at).isHard() == areHard ? 1 - recalls[at] : 0;
      }
      return 1 - missed / Math.max(1, set.count(areHard));
    }
  }

  /** Recalls and costs at efforts that lie this far apart. */
  static final double RESOLUTION = 0.05;

  double topEffort() {
    return rows.get(rows.size() - 1).step.effort();
  }

  /**
   * One query's recalls or costs at the efforts 0, {@link #RESOLUTION} and so on, up to the most
   * that a rule can give.
   */
  double[] resample(int query, boolean wantsCosts) {
    double most = topEffort() + CalibratedRule.MOST_EXTRA_EFFORT;
    double[] values = new double[(int) (most / RESOLUTION) + 1];
    for (int i = 0, below = 0; i < values.length; i++) {
      double effort = i * RESOLUTION;
      while (below + 1 < rows.size() && rows.get(below + 1).step.effort() <= effort) {
        below++;
      }
      Row low = rows.get(below);
      double value = (wantsCosts ? low.costs : low.recalls)[query];
      if (below + 1 < rows.size()) {
        Row high = rows.get(below + 1);
        double share = (effort - low.step.effort()) / (high.step.effort() - low.step.effort());
        values[i] = value + share * ((wantsCosts ? high.costs : high.recalls)[query] - value);
      } else {
        values[i] = wantsCosts ? value * Math.exp(effort - low.step.effort()) : value;
      }
    }
    return values;
  }
}
