package io.shardwright.cli.internal.server;

import java.time.Duration;

/**
 * What the server takes on.
 *
 * @param threads the searches that run at once
 * @param queue the searches that may wait for a thread
 * @param bodyBytes the size of a request's body
 * @param batch the queries in a request
 * @param k the hits for a query
 * @param filterTerms the tests that a filter joins with "and" and "or"
 * @param timeout the time for a request; zero is no limit
 * @param heapBytes the heap, of which requests get a share
 */
public record Limits(
    int threads,
    int queue,
    int bodyBytes,
    int batch,
    int k,
    int filterTerms,
    Duration timeout,
    long heapBytes) {
  public static final int MAX_BODY_BYTES = 1 << 30;

  private static final int LEAST_DEFAULT_BODY_BYTES = 16_000_000;

  /** A double at its longest in JSON, as Python writes it: "-1.2345678901234567e-05, ". */
  private static final int BYTES_A_VALUE = 25;

  private static final int BYTES_OF_OTHER_FIELDS = 1_000_000;

  /** A body that holds the largest batch of vectors in JSON. */
  public static int defaultBodyBytes(int batch, int dim) {
    long needed = batch * (dim + 1L) * BYTES_A_VALUE + BYTES_OF_OTHER_FIELDS;
    return (int) Math.min(MAX_BODY_BYTES, Math.max(LEAST_DEFAULT_BODY_BYTES, needed));
  }

  /** The rows that a query may ask to refine. Each takes memory while the search runs. */
  int refine() {
    return 100 * k;
  }

  /** The values in a filter. Those of one "in" are looked up in a set, so there may be more. */
  long filterValues() {
    return 64L * filterTerms;
  }
}
