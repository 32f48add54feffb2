package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;

/**
 * The layout of a residual record: an 8-bit delta r from the centroid c, with the high four bits of
 * its levels apart from the low four. Following links reads only up to the low plane.
 *
 * <pre>
 * step:f32 | high_offset:f32 | high plane | low plane | offset:f32
 * </pre>
 *
 * <p>Byte i of a plane holds dimension i in its low nibble, and width/2 + i in its high one. Levels
 * are those of {@link Deltas}, and the step gives r the length of the exact residual. The offset is
 * {@code |r|²/2 + c·r}. In the high offset, the second r has 7.5 in place of each low nibble.
 */
public final class Residuals {
  private static final int HIGH_OFFSET_AT = Float.BYTES;
  private static final int HIGH_PLANE_AT = 2 * Float.BYTES;
  private static final long LOW_NIBBLES = 0x0f0f0f0f0f0f0f0fL;

  private Residuals() {}

  public static int recordBytes(int width) {
    return HIGH_PLANE_AT + width + Float.BYTES;
  }

  public static boolean hasFiniteOffsets(ByteBuffer bytes, int at, int width) {
    return Float.isFinite(bytes.getFloat(at + HIGH_OFFSET_AT))
        && Float.isFinite(bytes.getFloat(at + HIGH_PLANE_AT + width));
  }

  /** The records that start at {@code at}, {@code stride} apart, as plain 8-bit {@link Deltas}. */
  public static byte[] toDeltas(ByteBuffer bytes, int at, int stride, int count, int width) {
    int size = Deltas.rowBytes(width, Byte.SIZE);
    byte[] deltas = new byte[count * size];
    for (int row = 0; row < count; row++) {
      Bytes.putFloat(deltas, row * size, bytes.getFloat(at + row * stride));
      readLevels(bytes, at + row * stride, width, deltas, row * size + Float.BYTES);
    }
    return deltas;
  }

  /** Joins the planes of a record into a byte for each dimension, sixteen at a time. */
  static void readLevels(ByteBuffer bytes, int at, int width, byte[] levels, int to) {
    int half = width / 2;
    for (int i = 0; i < half; i += Long.BYTES) {
      long high = bytes.getLong(at + HIGH_PLANE_AT + i);
      long low = bytes.getLong(at + HIGH_PLANE_AT + half + i);
      Bytes.putLong(levels, to + i, (high & LOW_NIBBLES) << 4 | (low & LOW_NIBBLES));
      Bytes.putLong(levels, to + half + i, (high & ~LOW_NIBBLES) | (low >>> 4 & LOW_NIBBLES));
    }
  }

  /** Turns the plain 8-bit delta at {@code at} into a record. {@code square} is the exact |r|². */
  static void finish(byte[] records, int at, Int8Rows centroids, int cluster, float square) {
    int width = centroids.width;
    byte[] levels = Scratch.bytes();
    System.arraycopy(records, at + Float.BYTES, levels, 0, width);
    int own = 0;
    int along = 0;
    int highAlong = 0;
    for (int i = 0; i < width; i++) {
      int halfSteps = 2 * (levels[i] & 0xff) - 255;
      int centre = centroids.values[cluster * width + i];
      own += halfSteps * halfSteps;
      along += halfSteps * centre;
      highAlong += (2 * (levels[i] & 0xf0) - 240) * centre;
    }
    int half = width / 2;
    for (int i = 0; i < half; i++) {
      int plane = at + HIGH_PLANE_AT + i;
      records[plane] = (byte) ((levels[i] >> 4 & 15) | (levels[half + i] & 0xf0));
      records[plane + half] = (byte) ((levels[i] & 15) | levels[half + i] << 4);
    }
    float halfStep = (float) Math.sqrt(square / (float) own);
    float scale = centroids.scale(cluster);
    Bytes.putFloat(records, at, 2 * halfStep);
    Bytes.putFloat(
        records, at + HIGH_OFFSET_AT, 0.5f * square + (float) highAlong * scale * halfStep);
    Bytes.putFloat(
        records, at + HIGH_PLANE_AT + width, 0.5f * square + (float) along * scale * halfStep);
  }
}
