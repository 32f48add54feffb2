package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.filter.RowTest;
import io.shardwright.loader.internal.filter.StoredRow;

/** Puts the live rows of a version to a test. Not thread-safe. */
final class FilterEvaluator {
  private final OpenIndex index;
  private final ListTable lists;
  private final StoredRow cursor;
  private final long[] words = new long[wordsFor(1 << Keys.ROW_BITS)];

  FilterEvaluator(OpenIndex index) {
    this.index = index;
    lists = index.lists();
    cursor = new StoredRow(index.manifest().attributes());
  }

  static int wordsFor(int rows) {
    return (rows + Long.SIZE - 1) / Long.SIZE;
  }

  /** Sets a bit of {@link #words} for each live row of a list that passes, and counts them. */
  int sift(int list, RowTest test) {
    cursor.inList(lists.reader(list), lists.inShard(list));
    int rows = lists.rows(list);
    int count = 0;
    for (int first = 0; first < rows; first += Long.SIZE) {
      long live = live(list, first, Math.min(Long.SIZE, rows - first));
      long passing = test.sift(cursor, first, live);
      words[first / Long.SIZE] = passing;
      count += Long.bitCount(passing);
    }
    return count;
  }

  /** How many live rows pass in a run of a list's rows, which is the same each time. */
  int sample(int list, int rows, RowTest test) {
    cursor.inList(lists.reader(list), lists.inShard(list));
    int first = (int) (Ids.mix(list) >>> 33) % (lists.rows(list) - rows + 1);
    return Long.bitCount(test.sift(cursor, first, live(list, first, rows)));
  }

  /** Moves the keys of a scan's rows that pass to the front, and counts them. */
  int keepPassing(long[] keys, int count, int[] listOfSlot, RowTest test) {
    int passing = 0;
    for (int i = 0; i < count; i++) {
      keys[passing] = keys[i];
      passing += passes(listOfSlot[Keys.slot(keys[i])], Keys.row(keys[i]), test) ? 1 : 0;
    }
    return passing;
  }

  long[] words() {
    return words;
  }

  /** Whether a row is live and passes. */
  boolean passes(int list, int row, RowTest test) {
    return (lists.liveRows(list) == lists.rows(list)
            || !deletes(list).isDeleted(lists.firstRow(list) + row))
        && test.passes(cursor.inList(lists.reader(list), lists.inShard(list)).at(row));
  }

  /** A bit for each of 1 to 64 rows that is not deleted. */
  private long live(int list, int first, int rows) {
    long all = -1L >>> (Long.SIZE - rows);
    return lists.liveRows(list) == lists.rows(list)
        ? all
        : all & ~deletes(list).bitsFrom(lists.firstRow(list) + first);
  }

  private Deletes deletes(int list) {
    return index.snapshot().deletes(lists.shard(list));
  }
}
