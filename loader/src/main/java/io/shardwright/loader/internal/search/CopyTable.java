package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Where each chunk of one version lies in a prepared filter's {@link CopiedCodes}. A scan pushes
 * tables out of the cache, so one entry has all that adding a chunk takes. Immutable.
 */
final class CopyTable {
  private static final int FIRST_BLOCK = 0;
  private static final int SHARD = 1;
  private static final int ROWS = 2;
  private static final int LIVE_ROWS = 3;
  private static final int FIELDS = 4;

  private final @Nullable CopiedCodes[] shards;
  private final int[] fields;

  CopyTable(ChunkTable chunks, @Nullable PreparedShard[] parts) {
    shards = new CopiedCodes[parts.length];
    for (int shard = 0; shard < parts.length; shard++) {
      PreparedShard part = parts[shard];
      shards[shard] = part != null && part.copy instanceof CopiedCodes codes ? codes : null;
    }
    fields = new int[chunks.size() * FIELDS];
    for (int chunk = 0, at = 0; chunk < chunks.size(); chunk++, at += FIELDS) {
      CopiedCodes codes = shards[chunks.shard(chunk)];
      if (codes != null) {
        fields[at + FIRST_BLOCK] = codes.firstBlock(chunks.inShard(chunk));
        fields[at + SHARD] = chunks.shard(chunk);
        fields[at + ROWS] = codes.count(chunks.inShard(chunk));
        fields[at + LIVE_ROWS] = fields[at + ROWS];
        for (int i = 0; chunks.liveRows(chunk) < chunks.rows(chunk) && i < fields[at + ROWS]; i++) {
          fields[at + LIVE_ROWS] -= chunks.isLive(chunk, row(chunk, i)) ? 0 : 1;
        }
      }
    }
  }

  /** Adds a chunk's copy to a batch that has no deltas, if it has live rows, and counts them. */
  int addTo(ChunkBatch batch, ChunkTable chunks, int chunk, int list, float base) {
    int at = chunk * FIELDS;
    int rows = fields[at + ROWS];
    int live = fields[at + LIVE_ROWS];
    if (live > 0) {
      batch.add(
          chunk,
          codesOf(chunk).region,
          fields[at + FIRST_BLOCK] * codesOf(chunk).blockBytes,
          0,
          rows,
          list,
          base);
      for (int i = 0; live < rows && i < rows; i++) {
        if (!chunks.isLive(chunk, row(chunk, i))) {
          batch.hide(i / Long.SIZE, 1L << i);
        }
      }
    }
    return live;
  }

  /** The number in the index's chunk of a row of its copy. */
  int row(int chunk, int copiedRow) {
    return codesOf(chunk).row(fields[chunk * FIELDS + FIRST_BLOCK], copiedRow);
  }

  private CopiedCodes codesOf(int chunk) {
    return Objects.requireNonNull(shards[fields[chunk * FIELDS + SHARD]]);
  }
}
