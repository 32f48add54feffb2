package io.shardwright.loader.internal.filter;

import java.util.BitSet;

/** A condition, bound to the columns and id type of an index. Thread-safe. */
@FunctionalInterface
public interface RowTest {
  boolean passes(StoredRow row);

  /** Sets a bit for each attribute column that it reads. */
  default void addColumns(BitSet columns) {}

  /**
   * Tests row {@code first + i} of the cursor's list for each set bit i, and keeps its bit if so.
   */
  default long sift(StoredRow list, int first, long rows) {
    long passing = 0;
    for (long rest = rows; rest != 0; rest &= rest - 1) {
      int bit = Long.numberOfTrailingZeros(rest);
      passing |= (passes(list.at(first + bit)) ? 1L : 0L) << bit;
    }
    return passing;
  }
}
