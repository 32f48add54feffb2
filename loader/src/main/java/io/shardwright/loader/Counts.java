package io.shardwright.loader;

import java.util.concurrent.atomic.LongAdder;

/** The values of the {@link IndexCounter}s. Thread-safe. */
final class Counts {
  private final LongAdder[] counts = new LongAdder[IndexCounter.values().length];

  Counts() {
    for (int i = 0; i < counts.length; i++) {
      counts[i] = new LongAdder();
    }
  }

  long get(IndexCounter counter) {
    return counts[counter.ordinal()].sum();
  }

  void add(IndexCounter counter, long amount) {
    counts[counter.ordinal()].add(amount);
  }

  /** Counts a query that began at a {@link System#nanoTime}, and returns its hits. */
  Hits answered(Hits hits, long began) {
    add(IndexCounter.SEARCHES, 1);
    add(IndexCounter.SEARCH_NANOSECONDS, System.nanoTime() - began);
    add(IndexCounter.LISTS_PROBED, hits.statistics().listsProbed());
    add(IndexCounter.ROWS_SCANNED, hits.statistics().rowsScanned());
    add(IndexCounter.ROWS_REFINED, hits.statistics().rowsRefined());
    add(IndexCounter.ROWS_TESTED, hits.statistics().rowsTested());
    return hits;
  }

  /** Counts a failed search, and returns the failure. */
  RuntimeException failed(RuntimeException failure) {
    add(IndexCounter.SEARCH_FAILURES, 1);
    return failure;
  }
}
