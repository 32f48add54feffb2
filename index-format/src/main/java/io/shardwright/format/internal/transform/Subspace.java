package io.shardwright.format.internal.transform;

import io.shardwright.kernels.internal.Kernels;
import java.util.Arrays;
import java.util.Random;

/**
 * Orthonormal columns, of which any first few span about the strongest principal components. It
 * takes a tenth of the time of an {@link Eigensystem}, as it never tells near eigenvalues apart.
 */
final class Subspace {
  private static final int ITERATIONS = 6;

  /** This share of the mean variance is added in every direction, for rows that span too few. */
  private static final double RIDGE = 0.01;

  private final int width;
  private final int size;

  /** [dimension][column]. */
  private final float[] basis;

  /** Finds {@code size} columns for centred rows. Both counts are multiples of 32. */
  Subspace(float[] rows, int count, int width, int size, long seed) {
    this.width = width;
    this.size = size;
    float[] scatter = withRidge(PcaMatrix.scatter(rows, count, width));
    float[] columns = new float[width * size];
    Random random = new Random(seed);
    for (int i = 0; i < columns.length; i++) {
      columns[i] = random.nextFloat() - 0.5f;
    }
    float[] product = new float[columns.length];
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
      Kernels.get().multiply(scatter, width, width, columns, size, product);
      orthonormalize(product, columns);
    }
    // A second pass removes the rounding error that Gram-Schmidt leaves on nearly parallel columns.
    basis = product;
    orthonormalize(columns, basis);
  }

  int size() {
    return size;
  }

  int width() {
    return width;
  }

  /** As [dimension][column]. */
  float[] columns(int first, int count) {
    float[] columns = new float[width * count];
    for (int i = 0; i < width; i++) {
      System.arraycopy(basis, i * size + first, columns, i * count, count);
    }
    return columns;
  }

  /** Each row's product with every column. */
  float[] coordinates(float[] rows, int count) {
    float[] coordinates = new float[count * size];
    Kernels.get().multiply(rows, count, width, basis, size, coordinates);
    return coordinates;
  }

  private static float[] withRidge(double[][] scatter) {
    int width = scatter.length;
    double mean = Float.MIN_NORMAL;
    for (int i = 0; i < width; i++) {
      mean += scatter[i][i] / width;
    }
    float[] matrix = new float[width * width];
    for (int i = 0; i < width; i++) {
      for (int j = 0; j < width; j++) {
        matrix[i * width + j] = (float) (scatter[i][j] / mean + (i == j ? RIDGE : 0));
      }
    }
    return matrix;
  }

  /** Gram-Schmidt, a column against all later ones at a time: the JIT vectorizes such loops. */
  private void orthonormalize(float[] from, float[] to) {
    float[][] rows = new float[width][];
    Arrays.setAll(rows, i -> Arrays.copyOfRange(from, i * size, (i + 1) * size));
    float[] overlaps = new float[size];
    for (int column = 0; column < size; column++) {
      Arrays.fill(overlaps, 0);
      for (float[] row : rows) {
        add(overlaps, row[column], row, column);
      }
      float square = Math.max(overlaps[column], Float.MIN_NORMAL);
      float gain = (float) (1 / Math.sqrt(square));
      for (int i = 0; i < width; i++) {
        to[i * size + column] = rows[i][column] * gain;
        add(rows[i], -rows[i][column] / square, overlaps, column + 1);
      }
    }
  }

  private static void add(float[] to, float gain, float[] row, int from) {
    for (int i = from; i < to.length; i++) {
      to[i] += gain * row[i];
    }
  }
}
