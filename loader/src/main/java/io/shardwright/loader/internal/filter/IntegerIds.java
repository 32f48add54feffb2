package io.shardwright.loader.internal.filter;

import java.util.function.LongPredicate;

/** Passes the rows for whose integer id a predicate has a given outcome. */
record IntegerIds(LongPredicate predicate, boolean outcome) implements RowTest {
  @Override
  public boolean passes(StoredRow row) {
    return predicate.test(row.longId()) == outcome;
  }

  /** Finding an id costs more than most predicates do, so this finds a run of them at once. */
  @Override
  public long sift(StoredRow list, int first, long rows) {
    int count = Long.SIZE - Long.numberOfLeadingZeros(rows);
    long[] ids = list.longIds(first, count);
    long holds = 0;
    for (int bit = 0; bit < count; bit++) {
      if ((rows >>> bit & 1) != 0) {
        holds |= (predicate.test(ids[bit]) ? 1L : 0L) << bit;
      }
    }
    return outcome ? holds : rows & ~holds;
  }
}
