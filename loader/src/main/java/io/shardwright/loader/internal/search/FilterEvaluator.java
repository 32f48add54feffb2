package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.rows.Ids;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.filter.RowTest;
import io.shardwright.loader.internal.filter.StoredRow;
import io.shardwright.loader.internal.store.ChunkTable;

/** Puts the live rows of a version to a test. Not thread-safe. */
final class FilterEvaluator {
  private final ChunkTable chunks;
  private final StoredRow cursor;
  private final long[] words = new long[wordsFor(1 << Keys.ROW_BITS)];

  FilterEvaluator(OpenIndex index) {
    chunks = index.chunks();
    cursor = new StoredRow(index.manifest().attributes());
  }

  static int wordsFor(int rows) {
    return (rows + Long.SIZE - 1) / Long.SIZE;
  }

  /** Sets a bit of {@link #words} for each live row of a chunk that passes, and counts them. */
  int evaluate(int chunk, RowTest test) {
    cursor.inList(chunks.reader(chunk), chunks.inShard(chunk));
    int rows = chunks.rows(chunk);
    int count = 0;
    for (int first = 0; first < rows; first += Long.SIZE) {
      long live = chunks.liveBits(chunk, first, Math.min(Long.SIZE, rows - first));
      long passing = test.sift(cursor, first, live);
      words[first / Long.SIZE] = passing;
      count += Long.bitCount(passing);
    }
    return count;
  }

  /** How many live rows pass in a run of a chunk's rows, which is the same each time. */
  int sample(int chunk, int rows, RowTest test) {
    cursor.inList(chunks.reader(chunk), chunks.inShard(chunk));
    int first = (int) (Ids.mix(chunk) >>> 33) % (chunks.rows(chunk) - rows + 1);
    return Long.bitCount(test.sift(cursor, first, chunks.liveBits(chunk, first, rows)));
  }

  /** Moves the keys of a scan's rows that pass to the front, and counts them. */
  int keepPassing(long[] keys, int count, ChunkBatch batch, RowTest test) {
    int passing = 0;
    for (int i = 0; i < count; i++) {
      keys[passing] = keys[i];
      passing += passes(batch.chunk(Keys.slot(keys[i])), Keys.row(keys[i]), test) ? 1 : 0;
    }
    return passing;
  }

  long[] words() {
    return words;
  }

  /** Whether a row is live and passes. */
  boolean passes(int chunk, int row, RowTest test) {
    return chunks.isLive(chunk, row)
        && test.passes(cursor.inList(chunks.reader(chunk), chunks.inShard(chunk)).at(row));
  }
}
