package io.shardwright.spark.internal.tune;

import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * One effort tried on some queries: for each its recall, and the lists and rows that it scanned.
 */
record Trial(SearchParameters effort, float[] recalls, int[] probes, long[] rows) {
  // In standard errors. They allow for chance among the user's queries as well as among ours.
  private static final double LEAST_SAFETY = 2;
  private static final double MOST_SAFETY = 3.5;

  /** Safety beyond this share of the misses costs more time than it is worth. */
  private static final double AFFORDABLE = 0.25;

  Trial(SearchParameters effort, int queries) {
    this(effort, new float[queries], new int[queries], new long[queries]);
  }

  /** The queries from one position up to another. */
  Trial part(int from, int to) {
    return new Trial(
        effort,
        Arrays.copyOfRange(recalls, from, to),
        Arrays.copyOfRange(probes, from, to),
        Arrays.copyOfRange(rows, from, to));
  }

  double recall() {
    return IntStream.range(0, recalls.length).mapToDouble(i -> recalls[i]).average().orElse(0);
  }

  /** Counts one miss more than was seen, so that a few lucky queries don't pass for certainty. */
  double standardError() {
    double mean = recall();
    double squares = 1.0 / (RecallCurve.K * RecallCurve.K);
    for (float recall : recalls) {
      squares += (recall - mean) * (recall - mean);
    }
    return Math.sqrt(squares / Math.max(1, recalls.length - 1) / recalls.length);
  }

  /** What other queries like these can be trusted to get. */
  double assured() {
    double recall = recall();
    double error = standardError();
    double affordable = Math.min(MOST_SAFETY * error, AFFORDABLE * (1 - recall));
    return Math.max(0, recall - Math.max(LEAST_SAFETY * error, affordable));
  }

  double meanProbes() {
    return Arrays.stream(probes).average().orElse(0);
  }

  double meanRows() {
    return Arrays.stream(rows).average().orElse(0);
  }
}
