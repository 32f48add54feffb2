package io.shardwright.format.internal.decode;

import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;

/** Turns a list back into the very records that it was packed from. Not thread-safe. */
public final class ChunkUnpacker {
  private final Model model;
  private final Span scan = new Span();
  private final Span delta = new Span();

  public ChunkUnpacker(Model model) {
    this.model = model;
  }

  /** Every row's record, deleted or not, after testing the list's checksums. */
  public byte[] records(ShardReader shard, int list) {
    CodeChecks.checkShape(model, shard, list);
    shard.checkedPart(list, Part.SCAN, scan);
    shard.checkedPart(list, Part.DELTA, delta);
    int stride = model.recordBytes();
    byte[] records = new byte[shard.rows(list) * stride];
    for (int row = 0; row < shard.rows(list); row++) {
      model.scan().unpack(scan.buffer(), scan.offset(), row, records, row * stride);
    }
    if (!model
        .delta()
        .layout()
        .unpack(delta, 0, shard.rows(list), records, model.scan().recordBytes(), stride)) {
      throw CodeChecks.impossible(shard, list);
    }
    return records;
  }
}
