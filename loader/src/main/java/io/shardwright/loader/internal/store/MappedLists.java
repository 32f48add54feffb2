package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Region;
import java.nio.ByteBuffer;
import java.util.IdentityHashMap;
import java.util.Objects;

/** Lists in mapped files or in memory, where every byte can always be read. */
sealed class MappedLists implements ListStore permits FetchedLists {
  // All that acquiring needs lies side by side, as a search acquires a chunk for each linked row.
  private static final int BLOCKS_AT = 0;
  private static final int DELTAS_AT = 1;
  private static final int ROWS = 2;
  private static final int LIST = 3;
  private static final int FIELDS = 4;

  private final ChunkTable chunks;
  private final int[] fields;
  private final int[] idsAt;
  private final Region[] regions;

  MappedLists(ChunkTable chunks) {
    this.chunks = chunks;
    fields = new int[chunks.size() * FIELDS];
    idsAt = new int[chunks.size()];
    regions = new Region[chunks.size()];
    IdentityHashMap<ByteBuffer, Region> shared = new IdentityHashMap<>();
    Span span = new Span();
    for (int chunk = 0; chunk < chunks.size(); chunk++) {
      ShardReader reader = chunks.reader(chunk);
      int inShard = chunks.inShard(chunk);
      long start = reader.offset(inShard, Part.SCAN);
      long length = reader.offset(inShard, Part.ATTRIBUTES) - start;
      CachedFile.locate(reader.file(), start, (int) Math.min(length, Integer.MAX_VALUE), span);
      if (!shared.containsKey(span.buffer())) {
        shared.put(span.buffer(), new Region(span.buffer()));
      }
      regions[chunk] = Objects.requireNonNull(shared.get(span.buffer()));
      int at = chunk * FIELDS;
      fields[at + BLOCKS_AT] = span.offset();
      fields[at + DELTAS_AT] = span.offset() + (int) (reader.offset(inShard, Part.DELTA) - start);
      fields[at + ROWS] = chunks.rows(chunk);
      fields[at + LIST] = chunks.list(chunk);
      idsAt[chunk] = span.offset() + (int) (reader.offset(inShard, Part.IDS) - start);
    }
  }

  @Override
  public final ChunkTable chunks() {
    return chunks;
  }

  @Override
  public final int acquire(int chunk, float base, ChunkBatch batch) {
    int at = chunk * FIELDS;
    return batch.add(
        chunk,
        regions[chunk],
        fields[at + BLOCKS_AT],
        fields[at + DELTAS_AT],
        fields[at + ROWS],
        fields[at + LIST],
        base);
  }

  @Override
  public void prefetchCodes(ChunkBatch batch, int from, int to) {}

  @Override
  public void prefetchRows(ChunkBatch batch, long[] keys, int count) {}

  @Override
  public final void release(ChunkBatch batch) {
    batch.clear();
  }

  @Override
  public long longId(int chunk, int row) {
    return regions[chunk].buffer().getLong(idsAt[chunk] + row * Long.BYTES);
  }
}
