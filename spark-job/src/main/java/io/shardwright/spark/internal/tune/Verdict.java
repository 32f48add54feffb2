package io.shardwright.spark.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.tune.RecallCurve.Point;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.SettingGroup;

/** What a measured curve means, in words. */
public final class Verdict {
  private Verdict() {}

  /** One line on the setting of a search with no options. */
  public static String summary(RecallCurve curve) {
    Point chosen = curve.chosenPoint();
    return "%s at k = 10 (95%% interval %s to %s), %s the target %s; scans %s"
        .formatted(
            share(chosen.recall()),
            share(chosen.low()),
            share(chosen.high()),
            curve.reachesTarget() ? "for" : "SHORT OF",
            curve.target(),
            Units.count(Math.round(chosen.meanRows()), "row"));
  }

  /** Why the recall stays below a goal that {@code flag} set, and what would help. */
  static String shortfall(RecallCurve curve, CodecSettings codec, String flag, double goal) {
    double best = curve.points().stream().mapToDouble(Point::recall).max().orElseThrow();
    return "Recall@10 reaches %s at best, short of %s %s.%n%s"
        .formatted(share(best), flag, goal, advice(codec, goal));
  }

  private static String advice(CodecSettings codec, double goal) {
    int bits = codec.delta().bits();
    if (bits >= Float.SIZE && codec.scanDim() > 0) {
      return "The scan misses rows: build with --scan-dim %s, or lower the goal."
          .formatted(codec.dim());
    }
    if (bits >= Float.SIZE || codec.metric() == Metric.HAMMING) {
      return "The rows are stored exactly, so the search misses them: build with fewer --lists, or"
          + " lower the goal.";
    }
    if (codec.reducedDim() > 0) {
      return "--reduce-dim drops too much: raise it, build with --delta float32, or lower the goal.";
    }
    if (codec.keyframeEvery() > 0 && bits == Byte.SIZE) {
      return "Keyframes take no finer codes: leave --delta-from out, or lower the goal.";
    }
    String finer =
        bits < Byte.SIZE && (goal <= 0.99 || codec.keyframeEvery() > 0) ? "int8" : "float32";
    return "The codes (--delta %s) are too coarse: build with --delta %s, or lower the goal."
        .formatted(SettingGroup.spell(codec.delta()), finer);
  }

  private static String share(double value) {
    return Units.decimal(value, 3);
  }
}
