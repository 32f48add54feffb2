package io.shardwright.format.internal.codec;

import io.shardwright.kernels.internal.ChunkBatch;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;

/** In place of deltas, the input rows bit for bit. Their distances are exact. */
public final class OriginalRows implements DeltaCodec {
  private final int dim;
  private final boolean refines;

  public OriginalRows(int dim, boolean refines) {
    this.refines = refines;
    this.dim = dim;
  }

  @Override
  public int recordBytes() {
    return dim * Float.BYTES;
  }

  @Override
  public void encode(DeltaBatch rows, byte[] records, int at, int stride) {
    for (int row = 0; row < rows.count(); row++) {
      floats(ByteBuffer.wrap(records), at + row * stride).put(rows.raw(), row * dim, dim);
    }
  }

  @Override
  public boolean addTo(byte[] records, int at, int stride, int count, float[] fullRows) {
    return false;
  }

  @Override
  public boolean isValid(ByteBuffer bytes, int at) {
    for (int i = 0; i < dim; i++) {
      if (!Float.isFinite(bytes.getFloat(at + i * Float.BYTES))) {
        return false;
      }
    }
    return true;
  }

  @Override
  public float[] decode(float[] prediction, ByteBuffer bytes, int at) {
    float[] row = new float[dim];
    floats(bytes, at).get(row);
    return row;
  }

  @Override
  public boolean refines() {
    return refines;
  }

  @Override
  public void score(Query query, ChunkBatch lists, long[] keys, int count) {
    query.scoreExactly(lists, keys, count);
  }

  private FloatBuffer floats(ByteBuffer bytes, int at) {
    return bytes.slice(at, rowBytes()).order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer();
  }
}
