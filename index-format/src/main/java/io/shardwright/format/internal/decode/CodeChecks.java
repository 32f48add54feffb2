package io.shardwright.format.internal.decode;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.kernels.internal.Blocks;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** What must hold between a chunk and its model. */
public final class CodeChecks implements IndexVerifier.CodecChecks {
  private final Model model;
  private final ChunkUnpacker unpacker;

  private CodeChecks(Model model) {
    this.model = model;
    unpacker = new ChunkUnpacker(model);
  }

  /** The checks of every row, for one thread. */
  public static CodeChecks of(Model model) {
    return new CodeChecks(model);
  }

  /** The checks that make a chunk safe to read. They touch only the directory. */
  public static void checkShape(Model model, ShardReader shard, int chunk) {
    int rows = shard.rows(chunk);
    if (shard.cluster(chunk) >= model.clusters()
        || shard.length(chunk, Part.SCAN) != (long) Blocks.count(rows) * model.blockBytes()
        || !model.delta().layout().fits(rows, shard.length(chunk, Part.DELTA))) {
      throw shard.corrupt("chunk " + chunk + " does not fit the model");
    }
  }

  static CorruptIndexException impossible(ShardReader shard, int chunk) {
    return shard.corrupt("chunk " + chunk + " holds an impossible code");
  }

  @Override
  public void checkList(ShardReader shard, int chunk) {
    checkedRecords(shard, chunk);
  }

  /** A chunk's records, as {@link ChunkUnpacker} gives them, after checking each. */
  public byte[] checkedRecords(ShardReader shard, int chunk) {
    byte[] records = unpacker.records(shard, chunk);
    ByteBuffer bytes = ByteBuffer.wrap(records).order(ByteOrder.LITTLE_ENDIAN);
    for (int at = 0; at < records.length; at += model.recordBytes()) {
      if (!model.scan().isValid(records, at)
          || model.scan().radius(records, at) > shard.radius(chunk)
          || !model.delta().isValid(bytes, at + model.scan().recordBytes())) {
        throw impossible(shard, chunk);
      }
    }
    return records;
  }
}
