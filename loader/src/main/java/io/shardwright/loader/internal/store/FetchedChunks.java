package io.shardwright.loader.internal.store;

import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;
import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * What earlier steps have fetched into a cache that evicts nothing. Asking the cache itself would
 * take as long as a warm search. Thread-safe.
 */
final class FetchedChunks {
  private static final int CODES = 1;

  /** All that it takes to score any row of the chunk, and its ids. */
  private static final int ROWS = 2;

  private final AtomicIntegerArray marks;

  FetchedChunks(int chunks) {
    marks = new AtomicIntegerArray(chunks);
  }

  boolean hasCodes(ChunkBatch batch, int from, int to) {
    int all = CODES;
    for (int slot = from; slot < to; slot++) {
      all &= marks.get(batch.chunk(slot));
    }
    return all != 0;
  }

  boolean hasRows(ChunkBatch batch, long[] keys, int count) {
    int all = ROWS;
    for (int i = 0; i < count; i++) {
      all &= marks.get(batch.chunk(Keys.slot(keys[i])));
    }
    return all != 0;
  }

  boolean hasRows(int chunk) {
    return (marks.get(chunk) & ROWS) != 0;
  }

  void addCodes(ChunkBatch batch, int from, int to) {
    for (int slot = from; slot < to; slot++) {
      mark(batch.chunk(slot), CODES);
    }
  }

  void addRows(ChunkBatch batch, long[] keys, int count) {
    for (int i = 0; i < count; i++) {
      mark(batch.chunk(Keys.slot(keys[i])), ROWS);
    }
  }

  /** A mark that a race loses is set again by the next step that misses it. */
  private void mark(int chunk, int mark) {
    marks.set(chunk, marks.get(chunk) | mark);
  }
}
