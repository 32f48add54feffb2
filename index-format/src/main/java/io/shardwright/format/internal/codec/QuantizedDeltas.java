package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Deltas;
import io.shardwright.kernels.internal.Kernels;
import java.nio.ByteBuffer;

/** Deltas of 2 to 16 bits a dimension, with one step for each row. */
public sealed class QuantizedDeltas implements DeltaCodec
    permits CentroidDeltas, KeyframeDeltas, PaddedDeltas {
  private final Transform transform;
  private final Predictor.Scoring predictor;
  private final boolean refines;
  private final int width;
  private final int bits;

  public QuantizedDeltas(
      Transform transform, Predictor.Scoring predictor, int bits, boolean refines) {
    this.refines = refines;
    this.transform = transform;
    this.predictor = predictor;
    this.width = transform.fullWidth();
    this.bits = bits;
  }

  @Override
  public int recordBytes() {
    return Deltas.rowBytes(width, bits);
  }

  @Override
  public void encode(DeltaBatch rows, byte[] records, int at, int stride) {
    Kernels.get().encodeDeltas(rows.deltas(), rows.count(), width, bits, records, at, stride);
  }

  @Override
  public boolean addTo(byte[] records, int at, int stride, int count, float[] fullRows) {
    Kernels.get().addDeltas(records, at, stride, count, width, bits, fullRows);
    return true;
  }

  @Override
  public boolean isValid(ByteBuffer bytes, int at) {
    float step = bytes.getFloat(at);
    return step >= 0 && Float.isFinite(step);
  }

  @Override
  public float[] decode(float[] prediction, ByteBuffer bytes, int at) {
    Deltas.add(bytes, at, width, bits, prediction);
    return transform.invert(prediction);
  }

  @Override
  public boolean refines() {
    return refines;
  }

  @Override
  public void score(Query query, ChunkBatch lists, long[] keys, int count) {
    predictor.score(query, bits, lists, keys, count);
  }
}
