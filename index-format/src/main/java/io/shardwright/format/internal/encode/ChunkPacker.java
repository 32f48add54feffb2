package io.shardwright.format.internal.encode;

import io.shardwright.format.internal.codec.DeltaLayout;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.ByteStrings;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.kernels.internal.Blocks;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;

/** Turns records that come in the order of their clusters into chunks. It holds one at a time. */
public final class ChunkPacker {
  /** Long ids and attributes end a chunk early. */
  private static final int MAX_COLUMN_BYTES = 16 << 20;

  private final Model model;
  private final ShardWriter shard;
  private final byte[] blocks;
  private final byte[] deltas;
  private final ByteStrings ids = new ByteStrings();
  private final ByteStrings attributes = new ByteStrings();
  private int cluster;
  private float radius;

  public ChunkPacker(Model model, ShardWriter shard) {
    this.model = model;
    this.shard = shard;
    blocks = new byte[Blocks.count(model.maxChunkRows()) * model.blockBytes()];
    deltas = new byte[model.maxChunkRows() * model.delta().recordBytes()];
  }

  /** Adds the row whose record starts at {@code at}. */
  public void add(int rowCluster, byte[] records, int at, byte[] id, byte[] rowAttributes) {
    if (rowCluster != cluster || isFull()) {
      flush();
    }
    cluster = rowCluster;
    int row = ids.size();
    int deltaBytes = model.delta().recordBytes();
    model.scan().pack(records, at, blocks, row);
    System.arraycopy(
        records, at + model.scan().recordBytes(), deltas, row * deltaBytes, deltaBytes);
    radius = Math.max(radius, model.scan().radius(records, at));
    ids.add(id);
    attributes.add(rowAttributes);
  }

  /** Writes the chunk that is open, if there is one. */
  public void flush() {
    int rows = ids.size();
    if (rows == 0) {
      return;
    }
    DeltaLayout layout = model.delta().layout();
    int[] order = layout.order(deltas, rows);
    if (order != null) {
      reorder(order);
    }
    int scanBytes = Blocks.count(rows) * model.blockBytes();
    shard.addChunk(
        cluster,
        radius,
        ByteBuffer.wrap(blocks, 0, scanBytes),
        layout.pack(deltas, rows),
        ids,
        attributes);
    Arrays.fill(blocks, 0, scanBytes, (byte) 0);
    ids.clear();
    attributes.clear();
    radius = 0;
  }

  private void reorder(int[] order) {
    int deltaBytes = model.delta().recordBytes();
    ByteBuffer oldBlocks =
        ByteBuffer.wrap(Arrays.copyOf(blocks, Blocks.count(order.length) * model.blockBytes()));
    byte[] oldDeltas = Arrays.copyOf(deltas, order.length * deltaBytes);
    byte[] record = new byte[model.scan().recordBytes()];
    for (int row = 0; row < order.length; row++) {
      model.scan().unpack(oldBlocks, 0, order[row], record, 0);
      model.scan().pack(record, 0, blocks, row);
      System.arraycopy(oldDeltas, order[row] * deltaBytes, deltas, row * deltaBytes, deltaBytes);
    }
    for (ByteStrings column : List.of(ids, attributes)) {
      List<byte[]> values = Arrays.stream(order).mapToObj(column::get).toList();
      column.clear();
      values.forEach(column::add);
    }
  }

  private boolean isFull() {
    int rows = ids.size();
    return rows == model.maxChunkRows()
        || ids.start(rows) + attributes.start(rows) > MAX_COLUMN_BYTES;
  }
}
