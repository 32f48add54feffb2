package io.shardwright.jobs.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.tune.RecallCurve.Point;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.SettingGroup;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** What a measured curve means, in words. */
public final class RecallSummary {
  private RecallSummary() {}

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

  /** Which queries that recall is for. */
  public static String typicalQueries(RecallCurve curve) {
    String count = Units.count(curve.queries());
    return switch (curve.kind()) {
      case ROWS -> "%s rows of the index; pass --tune-queries to measure your own".formatted(count);
      case GIVEN -> "%s from --tune-queries".formatted(count);
      case UNKNOWN ->
          "%s; the setting does not adapt to harder ones until ./submit tune".formatted(count);
    };
  }

  /** What the default gave the made-up hard queries, if it was tried on any. */
  public static Optional<String> hardQueries(RecallCurve curve) {
    return Optional.ofNullable(curve.hard())
        .map(
            hard ->
                "%s (± %s) for made-up queries that are unlike any row; scans %s%s"
                    .formatted(
                        share(hard.recall()),
                        share(hard.error()),
                        Units.count(Math.round(hard.meanRows()), "row"),
                        hard.recall() < curve.chosenPoint().assured() - RuleCalibrator.TOLERANCE
                            ? ". If yours are like that, pass them as --tune-queries"
                            : ""));
  }

  /** The lines of a summary, by their labels. */
  public static Map<String, String> lines(RecallCurve curve) {
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put("recall", summary(curve));
    lines.put("queries", typicalQueries(curve));
    hardQueries(curve).ifPresent(hard -> lines.put("hard", hard));
    if (curve.linksGain() > 0) {
      lines.put("links gain", Units.decimal(curve.linksGain(), 2) + " times less work, by count");
    }
    return lines;
  }

  /** Why the recall stays below a goal that {@code flag} set, and what would help. */
  public static String shortfall(RecallCurve curve, CodecSettings codec, String flag, double goal) {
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
    if (codec.delta() == DeltaKind.TRELLIS) {
      return "Deltas of %s bytes are too coarse: raise --max-size or --delta-bytes, or lower the goal."
          .formatted(codec.deltaBytes());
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
