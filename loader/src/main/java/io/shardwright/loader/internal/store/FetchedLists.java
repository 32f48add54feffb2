package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;

/** Lists in {@link CachedFile}s: only the ranges that searches read are fetched. */
final class FetchedLists extends MappedLists {
  private final Model model;

  FetchedLists(Model model, ChunkTable chunks) {
    super(chunks);
    this.model = model;
  }

  @Override
  public void prefetchCodes(ChunkBatch batch, int from, int to) {
    Span span = new Span();
    for (int slot = from; slot < to; slot++) {
      fetch(batch.chunk(slot), Part.SCAN, span);
      // Without product codes, a scan scores the deltas.
      if (!model.delta().refines()) {
        fetch(batch.chunk(slot), Part.DELTA, span);
      }
    }
  }

  @Override
  public void prefetchRows(ChunkBatch batch, long[] keys, int count) {
    Span span = new Span();
    int rowBytes = model.delta().rowBytes();
    for (int i = 0; i < count; i++) {
      int chunk = batch.chunk(Keys.slot(keys[i]));
      int row = Keys.row(keys[i]);
      fetch(chunk, Part.SCAN, row / Blocks.ROWS, model.blockBytes(), span);
      if (rowBytes == 0) {
        fetch(chunk, Part.DELTA, span);
      } else {
        fetch(chunk, Part.DELTA, row, rowBytes, span);
      }
    }
  }

  @Override
  public long longId(int chunk, int row) {
    fetch(chunk, Part.IDS, row, Long.BYTES, new Span());
    return super.longId(chunk, row);
  }

  private void fetch(int chunk, Part part, Span span) {
    chunks().reader(chunk).part(chunks().inShard(chunk), part, span);
  }

  /** Fetches one of the records of equal size that make up a part. */
  private void fetch(int chunk, Part part, int record, int bytes, Span span) {
    ShardReader reader = chunks().reader(chunk);
    reader
        .file()
        .read(reader.offset(chunks().inShard(chunk), part) + (long) record * bytes, bytes, span);
  }
}
