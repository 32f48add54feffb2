package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Trellis-coded quantization (TCQ) of deltas, with its own number of bits for each run of 32
 * dimensions. A dimension of b bits has 2^(b+1) levels. Its lowest bit extends a path through an
 * 8-state trellis, which picks every fourth level as a subset, and the other bits pick a level of
 * that. The encoder searches for the best path, which is worth about 0.4 bits a dimension over
 * rounding to even steps. Immutable.
 *
 * <pre>
 * record:  header | the planes of run 0 | of run 1 | …       all little-endian words of 32 bits
 * header:  a float step, whose lowest 10 bits give way to the stretch of the codewords
 * plane p: bit i is bit p of dimension i of the run
 * level:   u[i−2] + 2·(u[i] xor u[i−1] xor u[i−3]) + 4·(the bits above plane 0), for path bits u
 * value:   x·(1 + x²)·reach·step, with x = (level + 0.5) / 2^b − 1
 * </pre>
 */
public final class Trellis {
  public static final int RUN = 32;
  public static final int MAX_BITS = 8;

  /** The header's bits that hold the stretch. */
  static final int STRETCH = 1023;

  /**
   * For each number of bits, the reach for a deviation of 1. It is a tenth more than is best for a
   * Gaussian, because the runs of real rows differ in length.
   */
  private static final float[] UNIT_REACH = {
    1, 1.12f, 1.37f, 1.55f, 1.71f, 1.87f, 2.03f, 2.2f, 2.35f
  };

  /** A typical row has a square of 1 to 4. A far longer one counts as this long. */
  private static final float LARGEST_SQUARE = 256;

  /** The dimensions that the scan tier has too. */
  final int headWidth;

  final int[] bits;

  /** The reach of each run, and then the inverse of its deviation. */
  final float[] scales;

  private final int recordBytes;

  /**
   * Takes the bits and the reach of each run. Runs without bits at the end are left out, unless
   * they lie in the head.
   */
  public Trellis(int headWidth, int[] runBits, float[] reaches) {
    int runs = runBits.length;
    while (runs > headWidth / RUN && runBits[runs - 1] == 0) {
      runs--;
    }
    this.headWidth = Int8Rows.checkWidth(headWidth);
    bits = Arrays.copyOf(runBits, runs);
    scales = new float[2 * runs];
    int planes = 0;
    for (int run = 0; run < runs; run++) {
      if (bits[run] < 0 || bits[run] > MAX_BITS || !(reaches[run] > 0.001f && reaches[run] < 4)) {
        throw new IllegalArgumentException(
            "no run has " + bits[run] + " bits and a reach of " + reaches[run]);
      }
      scales[run] = reaches[run];
      scales[runs + run] = UNIT_REACH[bits[run]] / reaches[run];
      planes += bits[run];
    }
    if (planes == 0 || Int8Rows.checkWidth(width()) < headWidth) {
      throw new IllegalArgumentException("a trellis needs bits, and a run for all of its head");
    }
    recordBytes = Integer.BYTES * (1 + planes);
  }

  /** The reach for a run whose deviation is 0.01 to 1 times the largest. */
  public static float reachFor(int bits, float deviation) {
    return UNIT_REACH[bits] * deviation;
  }

  /** The mean square of the values in each run of dimensions. */
  public static float[] runVariances(float[] rows, int count, int width) {
    float[] variances = new float[width / RUN];
    for (int row = 0; row < count; row++) {
      float weight =
          Math.min(1, LARGEST_SQUARE / Lanes.square(rows, row * width, width)) / count / RUN;
      for (int run = 0; run < variances.length; run++) {
        variances[run] += weight * Lanes.square(rows, row * width + run * RUN, RUN);
      }
    }
    return variances;
  }

  /**
   * The share of a run's variance that so many bits leave as error: 5.7 dB less for each. A run
   * without bits counts twice, as its error is no random noise: it is correlated with near queries.
   */
  public static double distortion(int bits) {
    return bits == 0 ? 2 : StrictMath.pow(10, 0.07 - 0.57 * bits);
  }

  /** The factor of a row's codewords, which gives its decoded residual the true length. */
  public static float stretch(int header) {
    return 0.75f + (header & STRETCH) * 0x1p-10f;
  }

  public static float step(int header) {
    return Float.intBitsToFloat(header & ~STRETCH);
  }

  public int runs() {
    return bits.length;
  }

  /** The coded dimensions. */
  public int width() {
    return RUN * runs();
  }

  public int bits(int run) {
    return bits[run];
  }

  public float reach(int run) {
    return scales[run];
  }

  public int recordBytes() {
    return recordBytes;
  }

  /** Adds the delta that starts at {@code at} to the row that starts at {@code from}. */
  public void add(ByteBuffer bytes, int at, float[] row, int from) {
    float step = step(bytes.getInt(at));
    int planes = at + Integer.BYTES;
    int window = 0;
    for (int run = 0; run < runs(); run++) {
      for (int i = 0; i < RUN && bits[run] > 0; i++) {
        window = (window << 1 & 15) | (bytes.getInt(planes) >>> i & 1);
        int level = subset(window);
        for (int plane = 1; plane < bits[run]; plane++) {
          level += (bytes.getInt(planes + Integer.BYTES * plane) >>> i & 1) << (plane + 1);
        }
        row[from + run * RUN + i] += value(level, bits[run]) * (step * reach(run));
      }
      planes += Integer.BYTES * bits[run];
    }
  }

  /** The subset that the last four path bits choose. Bit 0 is the latest. */
  static int subset(int window) {
    return (window >> 2 & 1) + 2 * ((window ^ (window >> 1) ^ (window >> 3)) & 1);
  }

  /** What a level stands for, in reaches. */
  static float value(int level, int bits) {
    float x = (level - ((1 << bits) - 0.5f)) * (1f / (1 << bits));
    return x * (1 + x * x);
  }
}
