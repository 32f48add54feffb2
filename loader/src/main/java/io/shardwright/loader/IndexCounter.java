package io.shardwright.loader;

import java.util.Locale;

/**
 * What a {@link VectorIndex} counts from the time that it opens, across reloads. Counts only rise.
 * To publish them through Micrometer:
 *
 * <pre>{@code
 * for (IndexCounter counter : IndexCounter.values()) {
 *   FunctionCounter.builder(counter.meterName(), index, i -> i.count(counter))
 *       .description(counter.description())
 *       .register(registry);
 * }
 * }</pre>
 */
public enum IndexCounter {
  /** Queries that were answered. Each query of a batch counts. */
  SEARCHES("Queries answered"),
  /** Calls that threw, a bad query's too. */
  SEARCH_FAILURES("Searches that failed or were refused"),
  /** The time that threads spent on the queries that were answered. */
  SEARCH_NANOSECONDS("Time spent answering queries"),
  /** The sum of {@link SearchStatistics#listsProbed}. */
  LISTS_PROBED("Lists scanned"),
  /** The sum of {@link SearchStatistics#rowsScanned}. */
  ROWS_SCANNED("Rows scored from their codes"),
  /** The sum of {@link SearchStatistics#rowsRefined}. */
  ROWS_REFINED("Rows scored again from their deltas"),
  /** Swaps to another version. */
  RELOADS("Swaps to another version"),
  /** Attempts to swap that left the old version serving. */
  RELOAD_FAILURES("Reloads that left the old version serving"),
  /** Queries that {@link OpenOptions#observeRecall} searched for again. */
  RECALL_QUERIES("Queries searched again exhaustively"),
  /** The hits of those exhaustive searches. */
  RECALL_NEIGHBOURS("Neighbours of the queries that were searched again"),
  /** Those of them that the live searches had found. Over the last counter, it is their recall. */
  RECALL_NEIGHBOURS_FOUND("Neighbours of those queries that the live searches found"),
  /** The sum of {@link SearchStatistics#rowsTested}. */
  ROWS_TESTED("Rows that filters tested");

  private final String description;

  IndexCounter(String description) {
    this.description = description;
  }

  /** A dotted name, such as {@code shardwright.rows.scanned}. */
  public String meterName() {
    return "shardwright." + name().toLowerCase(Locale.ROOT).replace('_', '.');
  }

  /** A few words for a dashboard. */
  public String description() {
    return description;
  }
}
