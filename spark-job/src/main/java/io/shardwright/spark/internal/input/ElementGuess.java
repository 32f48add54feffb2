package io.shardwright.spark.internal.input;

import io.shardwright.datasets.internal.ElementType;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Guesses the float type of raw bytes, where only one reading looks like embeddings. Read as too
 * wide a type, the magnitudes spread over many powers of two. Read as too narrow a type, or if they
 * are bfloat16, they lie close together. Integers are never guessed, as bytes don't show a sign.
 */
final class ElementGuess {
  private static final int LEAST_VALUES = 256;

  /**
   * The upper quartile of the magnitudes over the lower is 3.6 for normal values, 3 for uniform.
   */
  private static final float LEAST_QUARTILE_RATIO = 1.8f;

  private static final float GREATEST_QUARTILE_RATIO = 16;
  private static final float LEAST_MEDIAN = 1e-6f;
  private static final float GREATEST_MEDIAN = 1e6f;

  /** The total variation distance from which two histograms of bytes count as different. */
  private static final double LEAST_LANE_DIFFERENCE = 0.4;

  private ElementGuess() {}

  static Optional<ElementType> of(List<byte[]> rows) {
    List<ElementType> likely =
        Stream.of(ElementType.FLOAT16, ElementType.FLOAT32, ElementType.FLOAT64)
            .filter(type -> isLikely(type, rows))
            .toList();
    return likely.size() == 1 ? Optional.of(likely.get(0)) : Optional.empty();
  }

  private static boolean isLikely(ElementType type, List<byte[]> rows) {
    List<byte[]> whole = rows.stream().filter(row -> row.length % type.bytes() == 0).toList();
    ByteBuffer bytes = ByteBuffer.allocate(whole.stream().mapToInt(row -> row.length).sum());
    whole.forEach(bytes::put);
    float[] values = new float[bytes.capacity() / type.bytes()];
    type.decode(bytes.flip().order(ByteOrder.LITTLE_ENDIAN), values, 0, values.length);
    return whole.size() * 2 > rows.size()
        && areAlike(values)
        && hasPeriod(bytes.array(), type.bytes());
  }

  private static boolean areAlike(float[] values) {
    int count = 0;
    for (float value : values) {
      if (value != 0) {
        values[count++] = Math.abs(value);
      }
    }
    if (count < LEAST_VALUES) {
      return false;
    }
    Arrays.sort(values, 0, count);
    float median = values[count / 2];
    float spread = values[count - count / 4] / values[count / 4];
    return median > LEAST_MEDIAN
        && median < GREATEST_MEDIAN
        && spread > LEAST_QUARTILE_RATIO
        && spread < GREATEST_QUARTILE_RATIO;
  }

  /**
   * Whether the exponent recurs every {@code width} bytes: the histogram of a value's highest byte
   * is like that of the next value's, and unlike those of its own other bytes.
   */
  private static boolean hasPeriod(byte[] bytes, int width) {
    int[][] counts = new int[2 * width][256];
    for (int i = 0; i < bytes.length; i++) {
      counts[i % counts.length][bytes[i] & 0xff]++;
    }
    int[] top = counts[width - 1];
    for (int lane = 0; lane < width - 1; lane++) {
      if (areSimilar(top, counts[lane])) {
        return false;
      }
    }
    return areSimilar(top, counts[2 * width - 1]);
  }

  private static boolean areSimilar(int[] counts, int[] others) {
    long different = 0;
    for (int value = 0; value < counts.length; value++) {
      different += Math.max(0, counts[value] - others[value]);
    }
    return different < LEAST_LANE_DIFFERENCE * Arrays.stream(counts).sum();
  }
}
