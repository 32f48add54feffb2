package io.shardwright.format.internal.encode;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.format.internal.storage.Storage;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;

/**
 * A new shard of a segment. With Spark and without, {@link #writeAll} is what writes them.
 *
 * @param range its number among the segment's {@link ShardRanges}
 * @param listRows its rows in each list, from its first list to its last
 */
public record PackedShard(int range, ShardFile file, int[] listRows) implements Serializable {
  /** Writes a shard for each range that has rows. The rows come in the order of their keys. */
  public static List<PackedShard> writeAll(
      Storage storage,
      Model model,
      IdType idType,
      AttributeSchema schema,
      ShardRanges ranges,
      Iterator<EncodedRow> rows) {
    List<PackedShard> shards = new ArrayList<>();
    EncodedRow row = rows.hasNext() ? rows.next() : null;
    while (row != null) {
      int range = ranges.shardOf(row.key());
      int[] listRows = new int[model.clusters()];
      try (ShardWriter writer = new ShardWriter(storage, model.fingerprint(), idType, schema)) {
        ChunkPacker packer = new ChunkPacker(model, writer);
        while (row != null && ranges.shardOf(row.key()) == range) {
          packer.add(row.cluster(), row.codes(), 0, row.id(), row.attributes());
          listRows[row.cluster()]++;
          row = rows.hasNext() ? rows.next() : null;
        }
        packer.flush();

        ShardFile file = writer.finish();
        int[] used = Arrays.copyOfRange(listRows, file.firstCluster(), file.lastCluster() + 1);
        shards.add(new PackedShard(range, file, used));
      }
    }
    return shards;
  }
}
