package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;

/**
 * The layout of a row's delta: a float step, then a chunk for every 32 dimensions. A level L of b
 * bits stands for {@code (L + 0.5 − 2^(b−1))·step}; one of 16 bits is a float16, times the step.
 *
 * <pre>
 * 16 bits:  64 bytes, a little-endian float16 for each dimension
 *  8 bits:  32 bytes, one for each dimension
 *  4 bits:  16 bytes; byte i holds dimension i in its low nibble and 16 + i in its high one
 *  2 bits:   8 bytes; bits 2k and 2k + 1 of byte i hold dimension 8k + i
 *  6 bits:  the low 4 bits of each level as above, then the high 2 bits as above
 * </pre>
 */
public final class Deltas {
  private Deltas() {}

  public static int rowBytes(int width, int bits) {
    if (bits != 2 && bits != 4 && bits != 6 && bits != 8 && bits != 16) {
      throw new IllegalArgumentException("no delta has " + bits + " bits");
    }
    return Float.BYTES + width / 8 * bits;
  }

  /** Adds the delta that starts at {@code at} to a row. */
  public static void add(ByteBuffer bytes, int at, int width, int bits, float[] row) {
    float step = bytes.getFloat(at);
    for (int i = 0; i < width; i++) {
      row[i] +=
          value(level(bytes, at + Float.BYTES + i / 32 * 4 * bits, i % 32, bits), bits) * step;
    }
  }

  /** The step that covers the largest value, or a finer one that is best for a Gaussian. */
  static float step(float largest, float square, int width, int bits) {
    if (bits == 16) {
      return largest * 0x1p-14f;
    }
    float bestForGaussian = bits == 2 ? 0.9957f : bits == 4 ? 0.3352f : bits == 6 ? 0.1041f : 1;
    return Math.min(
        bestForGaussian * (float) Math.sqrt(square / width), largest / (1 << (bits - 1)));
  }

  /** The level of a value that is given in steps. */
  static int levelOf(float steps, int bits) {
    if (bits != 16) {
      float middle = 1 << (bits - 1);
      return (int) Math.min(Math.max(steps + middle, 0), 2 * middle - 1);
    }
    int raw = Float.floatToRawIntBits(steps);
    int magnitude = raw & Integer.MAX_VALUE;
    int half = ((magnitude + 0xfff + (magnitude >> 13 & 1)) >> 13) - (112 << 10);
    return (half >= 1 << 10 ? half : 0) | (raw >> 16 & 0x8000);
  }

  /** What a level stands for, in steps. */
  static float value(int level, int bits) {
    return bits == 16
        ? Float.intBitsToFloat((level & 0x7fff) << 13 | (level & 0x8000) << 16) * 0x1p112f
        : level - ((1 << (bits - 1)) - 0.5f);
  }

  /** Sets dimension {@code i} of a chunk that started as zeros. */
  static void setLevel(byte[] bytes, int chunk, int i, int bits, int level) {
    if (bits == 16) {
      bytes[chunk + 2 * i] = (byte) level;
      bytes[chunk + 2 * i + 1] = (byte) (level >> 8);
    } else if (bits == 8) {
      bytes[chunk + i] = (byte) level;
    } else {
      if (bits != 2) {
        bytes[chunk + i % 16] |= (byte) ((level & 15) << (i / 16 * 4));
      }
      if (bits != 4) {
        bytes[chunk + (bits == 6 ? 16 : 0) + i % 8] |=
            (byte) ((level >> (bits - 2)) << (i / 8 * 2));
      }
    }
  }

  static int level(ByteBuffer bytes, int chunk, int i, int bits) {
    return switch (bits) {
      case 16 -> bytes.getChar(chunk + 2 * i);
      case 8 -> bytes.get(chunk + i) & 0xff;
      case 6 -> level(bytes, chunk, i, 4) | level(bytes, chunk + 16, i, 2) << 4;
      case 4 -> bytes.get(chunk + i % 16) >> (i / 16 * 4) & 15;
      default -> bytes.get(chunk + i % 8) >> (i / 8 * 2) & 3;
    };
  }
}
