package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.filter.KnownRows;
import io.shardwright.loader.internal.filter.RowMatcher;
import io.shardwright.loader.internal.filter.RowWindow;
import io.shardwright.loader.internal.store.ChunkTable;

/** Asks each shard's matcher about the live rows of a version, and counts them. Not thread-safe. */
final class FilterEvaluator {
  final RowWindow window;

  private final ChunkTable chunks;
  private final Snapshot snapshot;
  private long rowsTested;

  FilterEvaluator(OpenIndex index) {
    chunks = index.chunks();
    snapshot = index.snapshot();
    window = new RowWindow(index.manifest().attributes());
  }

  /** Sets a bit of the window for each live row of a chunk that passes, and counts them. */
  int evaluate(int chunk, RowMatcher[] matchers) {
    return match(chunk, 0, chunks.rows(chunk), matchers);
  }

  /** How many live rows pass in a run of a chunk's rows, which is the same each time. */
  int sample(int chunk, int rows, RowMatcher[] matchers) {
    return match(
        chunk, (int) (Ids.mix(chunk) >>> 33) % (chunks.rows(chunk) - rows + 1), rows, matchers);
  }

  /** Whether a row is live and passes. */
  boolean passes(int chunk, int row, RowMatcher[] matchers) {
    int shard = chunks.shard(chunk);
    rowsTested += matchers[shard] instanceof KnownRows ? 0 : 1;
    return chunks.isLive(chunk, row)
        && window.matches(matchers[shard], snapshot.shard(shard), chunks.inShard(chunk), row);
  }

  /** Moves the keys of a scan's rows that pass to the front, and counts them. */
  int keepPassing(long[] keys, int count, ChunkBatch batch, RowMatcher[] matchers) {
    int passing = 0;
    for (int i = 0; i < count; i++) {
      keys[passing] = keys[i];
      passing += passes(batch.chunk(Keys.slot(keys[i])), Keys.row(keys[i]), matchers) ? 1 : 0;
    }
    return passing;
  }

  /** The rows that were tested since the last call. Those whose outcome was known don't count. */
  long takeRowsTested() {
    long rows = rowsTested;
    rowsTested = 0;
    return rows;
  }

  private int match(int chunk, int first, int rows, RowMatcher[] matchers) {
    int shard = chunks.shard(chunk);
    RowMatcher matcher = matchers[shard];
    if (matcher.candidates() == 0) {
      return 0;
    }
    rowsTested += matcher instanceof KnownRows ? 0 : rows;
    return window.match(
        matcher,
        snapshot.shard(shard),
        chunks.inShard(chunk),
        chunks.firstRow(chunk) + first,
        rows,
        chunks.liveRows(chunk) == chunks.rows(chunk) ? null : snapshot.deletes(shard));
  }
}
