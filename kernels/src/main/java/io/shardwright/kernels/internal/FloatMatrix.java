package io.shardwright.kernels.internal;

import org.jspecify.annotations.Nullable;

/** A matrix that many rows are multiplied by, one at a time. Immutable. */
public final class FloatMatrix {
  final float[] values;
  final int inner;
  final int width;
  private volatile @Nullable Region direct;

  /** Takes over rows of this width, which must not change any more. */
  public FloatMatrix(float[] values, int width) {
    this.values = values;
    this.width = Int8Rows.checkWidth(width);
    inner = values.length / width;
  }

  /** Of a copy off the heap, which lasts as long as this. */
  long address() {
    Region copy = direct;
    return (copy != null ? copy : copyOffHeap()).address();
  }

  private synchronized Region copyOffHeap() {
    Region copy = direct;
    if (copy == null) {
      copy = Region.allocate(Math.multiplyExact(values.length, Float.BYTES));
      copy.buffer().asFloatBuffer().put(values);
      direct = copy;
    }
    return copy;
  }
}
