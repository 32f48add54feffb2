package io.shardwright.gpu.internal.driver;

import java.util.Locale;
import java.util.function.IntUnaryOperator;

/** The kernels of src/main/cuda, with the shared memory that each needs for rows of a width. */
public enum Kernel {
  CENTER_AND_ROTATE(width -> width * Float.BYTES),
  PROJECT_ROUNDED(width -> 0),
  PROJECT_NEAR(width -> 2 * width),
  QUANTIZE(width -> 0),
  NEAREST(width -> (32 + 64) * 9 * Integer.BYTES + 32 * 16 * Long.BYTES),
  NEAREST_OF_RUNS(width -> NEAREST.ownBytes.applyAsInt(width) + 32 * 16 * 4 * Integer.BYTES),
  FILTER_PAIRS(NEAREST.ownBytes),
  ROUTE(width -> 4 * width),
  CLEAR(width -> 0),
  ACCUMULATE(width -> Kernel.THREADS),
  ENCODE_CODES(width -> width * Float.BYTES + width),
  SUBTRACT_CENTROID(width -> 0),
  ENCODE_DELTAS(width -> 0);

  /** The points that a block of {@link #NEAREST} takes. */
  public static final int TILE_POINTS = 32;

  static final int THREADS = 128;

  private static final int REDUCTIONS_BYTES = (THREADS + 16 + 8) * Long.BYTES;

  @SuppressWarnings("ImmutableEnumChecker") // A function of its argument alone.
  private final IntUnaryOperator ownBytes;

  Kernel(IntUnaryOperator ownBytes) {
    this.ownBytes = ownBytes;
  }

  int sharedBytes(int width) {
    return REDUCTIONS_BYTES + ownBytes.applyAsInt(width);
  }

  String entry() {
    return name().toLowerCase(Locale.ROOT);
  }
}
