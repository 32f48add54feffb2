package io.shardwright.format.internal.decode;

import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;

/** Turns a chunk back into the very records that it was packed from. Not thread-safe. */
public final class ChunkUnpacker {
  private final Model model;
  private final Span scan = new Span();
  private final Span delta = new Span();

  public ChunkUnpacker(Model model) {
    this.model = model;
  }

  /** Every row's record, deleted or not, after testing the chunk's checksums. */
  public byte[] records(ShardReader shard, int chunk) {
    CodeChecks.checkShape(model, shard, chunk);
    shard.checkedPart(chunk, Part.SCAN, scan);
    shard.checkedPart(chunk, Part.DELTA, delta);
    int stride = model.recordBytes();
    byte[] records = new byte[shard.rows(chunk) * stride];
    for (int row = 0; row < shard.rows(chunk); row++) {
      model.scan().unpack(scan.buffer(), scan.offset(), row, records, row * stride);
    }
    if (!model
        .delta()
        .layout()
        .unpack(delta, 0, shard.rows(chunk), records, model.scan().recordBytes(), stride)) {
      throw CodeChecks.impossible(shard, chunk);
    }
    return records;
  }
}
