package io.shardwright.format.internal.update;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.plan.Planner;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.LongStream;

/**
 * How far an index has moved from what its model was trained on, as of its last extend.
 *
 * @param rows those that extends have added since the build
 * @param errorRatio their mean quantization error over the build's
 * @param lastErrorRatio the same for the last extend alone
 * @param imbalanceRatio the whole index's list imbalance over the build's
 * @param advice sentences that say why to retrain; none if the model still serves
 */
public record Drift(
    long rows,
    double errorRatio,
    double lastErrorRatio,
    double imbalanceRatio,
    List<String> advice) {
  private static final String ROWS = "drift.rows";
  private static final String ERROR = "drift.quantization-error";
  private static final String LAST_ROWS = "drift.last-rows";
  private static final String LAST_ERROR = "drift.last-quantization-error";
  private static final String IMBALANCE = "drift.imbalance";
  private static final String LIST_SHORTAGE = "drift.list-shortage";

  private static final String SINCE_TUNING = "drift.rows-since-tuning";

  private static final double MAX_ERROR_RATIO = 1.3;
  private static final double MAX_IMBALANCE_RATIO = 2;
  static final double MAX_GROWTH = 10;
  private static final double MAX_LIST_SHORTAGE = 3;

  /** The error of fewer rows is mostly noise. */
  private static final int MIN_ROWS = 100;

  /** Empty for a version that has not been extended since its build. */
  public static Optional<Drift> of(Manifest version) {
    long rows = (long) Changes.number(version, ROWS);
    if (rows == 0) {
      return Optional.empty();
    }
    double error = ratio(version, ERROR, BuildProperties.QUANTIZATION_ERROR);
    double lastError = ratio(version, LAST_ERROR, BuildProperties.QUANTIZATION_ERROR);
    double imbalance = ratio(version, IMBALANCE, BuildProperties.IMBALANCE);
    double worstError =
        Math.max(
            rows < MIN_ROWS ? 0 : error,
            Changes.number(version, LAST_ROWS) < MIN_ROWS ? 0 : lastError);
    List<String> advice = advice(worstError, imbalance);
    double shortage = Changes.number(version, LIST_SHORTAGE);
    if (shortage > MAX_LIST_SHORTAGE
        && version.liveRows() > MAX_GROWTH * Changes.number(version, BuildProperties.ROWS_IN)) {
      advice.add(
          times("The index has outgrown its lists: a build makes %.0f times as many.", shortage));
    }
    return Optional.of(new Drift(rows, error, lastError, imbalance, List.copyOf(advice)));
  }

  /** The advice that rests on all the extends, and not on the last alone. */
  List<String> lastingAdvice() {
    return advice(errorRatio, imbalanceRatio);
  }

  private static List<String> advice(double error, double imbalance) {
    List<String> advice = new ArrayList<>();
    if (error > MAX_ERROR_RATIO) {
      advice.add(times("New rows have %.1f times the build's quantization error.", error));
    }
    if (imbalance > MAX_IMBALANCE_RATIO) {
      advice.add(times("The lists are %.1f times as uneven as the build left them.", imbalance));
    }
    return advice;
  }

  /** The rows that were added, replaced or deleted since recall was last measured. */
  static long rowsSinceTuning(Manifest version) {
    return (long) Changes.number(version, SINCE_TUNING);
  }

  /** Keeps that count for the successor of {@code head}. Two jobs measure recall anew. */
  static void countSinceTuning(
      Manifest head, Manifest.Builder next, String operation, Changes changes) {
    boolean tunes = operation.equals("tune") || operation.equals("link");
    long rows = tunes ? 0 : rowsSinceTuning(head) + changes.added() + changes.deleted();
    next.property(SINCE_TUNING, rows == 0 ? null : Long.toString(rows));
  }

  /**
   * The properties of the version that adds so many rows to {@code head}, and has these clusters.
   */
  static Map<String, String> after(Manifest head, Addition added, long rows, long[] clusterRows) {
    long before = (long) Changes.number(head, ROWS);
    double error = Changes.number(head, ERROR) * before + added.squaredError() * rows;
    double total = LongStream.of(clusterRows).sum();
    // Pairs of distinct rows, so that an index with few rows a list does not seem uneven.
    double pairs = LongStream.of(clusterRows).mapToDouble(n -> n * (n - 1.0)).sum();
    double imbalance = total < MIN_ROWS ? 1 : pairs * clusterRows.length / (total * (total - 1));
    int wantedLists = Planner.of(added.model().settings()).plan((long) total).lists();

    Map<String, String> properties = new HashMap<>();
    properties.put(ROWS, Long.toString(before + rows));
    properties.put(ERROR, text(error / (before + rows)));
    properties.put(LAST_ROWS, Long.toString(rows));
    properties.put(LAST_ERROR, text(added.squaredError()));
    properties.put(IMBALANCE, text(imbalance));
    properties.put(LIST_SHORTAGE, text((double) wantedLists / clusterRows.length));
    if (!head.properties().containsKey(BuildProperties.QUANTIZATION_ERROR) && rows >= MIN_ROWS) {
      // The build encoded no rows, so these stand in for its own.
      properties.put(BuildProperties.QUANTIZATION_ERROR, text(added.squaredError()));
      properties.put(BuildProperties.IMBALANCE, text(imbalance));
    }
    return properties;
  }

  private static double ratio(Manifest version, String key, String baseKey) {
    double base = Changes.number(version, baseKey);
    return base > 0 ? Changes.number(version, key) / base : 1;
  }

  private static String text(double value) {
    return Float.toString((float) value);
  }

  private static String times(String sentence, double ratio) {
    return String.format(Locale.ROOT, sentence, ratio);
  }
}
