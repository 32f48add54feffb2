package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.ChunkBatch;
import java.nio.ByteBuffer;

/** No delta tier: the scan's estimates are the distances. */
public final class NoDeltas implements DeltaCodec {
  private final Transform transform;

  public NoDeltas(Transform transform) {
    this.transform = transform;
  }

  @Override
  public int recordBytes() {
    return 0;
  }

  @Override
  public void encode(DeltaBatch rows, byte[] records, int at, int stride) {}

  @Override
  public boolean addTo(byte[] records, int at, int stride, int count, float[] fullRows) {
    return true;
  }

  @Override
  public boolean isValid(ByteBuffer bytes, int at) {
    return true;
  }

  @Override
  public float[] decode(float[] prediction, ByteBuffer bytes, int at) {
    return transform.invert(prediction);
  }

  @Override
  public boolean refines() {
    return false;
  }

  @Override
  public void score(Query query, ChunkBatch lists, long[] keys, int count) {}
}
