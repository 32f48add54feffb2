package io.shardwright.jobs.internal.tune;

import io.shardwright.format.internal.tune.RecallCurve;

/**
 * The mean of some queries' recalls, and the standard deviation of one of them.
 *
 * @param deviation counts one miss more than was seen, so that a few lucky queries don't pass for
 *     certainty
 */
record MeanRecall(double mean, double deviation, int queries) {
  /** The standard errors on each side of a 95% interval. */
  private static final double CONFIDENCE = 1.96;

  /** The interval is for the mean of so many new queries, which has a chance error of its own. */
  private static final int FRESH_QUERIES = 1000;

  static MeanRecall of(double[] recalls) {
    int count = Math.max(1, recalls.length);
    double sum = 0;
    for (double recall : recalls) {
      sum += recall;
    }
    double mean = sum / count;
    double squares = 1.0 / (RecallCurve.K * RecallCurve.K);
    for (double recall : recalls) {
      squares += (recall - mean) * (recall - mean);
    }
    return new MeanRecall(mean, Math.sqrt(squares / Math.max(1, count - 1)), count);
  }

  double standardError() {
    return deviation / Math.sqrt(queries);
  }

  /** Half the width of the 95% prediction interval for the recall of fresh queries. */
  double halfInterval() {
    return CONFIDENCE * deviation * Math.sqrt(1.0 / queries + 1.0 / FRESH_QUERIES);
  }

  MeanRecall times(double factor) {
    return new MeanRecall(mean * factor, deviation, queries);
  }
}
