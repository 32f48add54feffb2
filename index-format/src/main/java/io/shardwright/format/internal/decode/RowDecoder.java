package io.shardwright.format.internal.decode;

import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;

/** Decodes stored rows into the input's space. Not thread-safe. */
public final class RowDecoder {
  private final Model model;
  private final Span span = new Span();
  private final byte[] record;
  private final float[] full;

  public RowDecoder(Model model) {
    this.model = model;
    record = new byte[model.recordBytes()];
    full = new float[model.settings().fullWidth()];
  }

  /** A row of a chunk. Each call reads the chunk: for a remote one, unpack it and use the other. */
  public float[] decode(ShardReader shard, int chunk, int row) {
    CodeChecks.checkShape(model, shard, chunk);
    Objects.checkIndex(row, shard.rows(chunk));
    shard.part(chunk, Part.SCAN, span);
    model.scan().unpack(span.buffer(), span.offset(), row, record, 0);
    shard.part(chunk, Part.DELTA, span);
    if (!model.delta().layout().unpack(span, row, row + 1, record, model.scan().recordBytes(), 0)) {
      throw CodeChecks.impossible(shard, chunk);
    }
    return decode(shard.cluster(chunk), record, 0);
  }

  /** The row whose whole record starts at {@code at}. */
  public float[] decode(int cluster, byte[] records, int at) {
    model.predictor().predict(records, at, cluster, full);
    ByteBuffer bytes = ByteBuffer.wrap(records).order(ByteOrder.LITTLE_ENDIAN);
    return model.delta().decode(full, bytes, at + model.scan().recordBytes());
  }
}
