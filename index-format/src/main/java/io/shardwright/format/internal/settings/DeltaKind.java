package io.shardwright.format.internal.settings;

import io.shardwright.kernels.internal.Deltas;

/** How a row keeps what its scan codes leave out. */
public enum DeltaKind {
  NONE(0),
  INT2(2),
  INT4(4),
  INT6(6),
  INT8(8),
  FLOAT16(16),
  /** Not a delta but the input row, untouched. */
  FLOAT32(32),
  /** Trellis-coded, in any number of bytes, which are dealt to the dimensions by their variance. */
  TRELLIS(1);

  private final int bits;

  DeltaKind(int bits) {
    this.bits = bits;
  }

  /** Bits a dimension, which also names the kind in a model file. It is 1 where the bits vary. */
  public int bits() {
    return bits;
  }

  /** The size of a delta, of any kind but {@link #TRELLIS}. */
  public int rowBytes(int dim, int width) {
    return this == NONE ? 0 : this == FLOAT32 ? dim * Float.BYTES : Deltas.rowBytes(width, bits);
  }
}
