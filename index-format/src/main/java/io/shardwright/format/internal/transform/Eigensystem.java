package io.shardwright.format.internal.transform;

import java.util.Arrays;

/**
 * The eigenvalues of a symmetric matrix, and an orthonormal vector for each: Householder
 * reflections make it tridiagonal, and shifted QR steps make it diagonal.
 */
final class Eigensystem {
  private static final double NEGLIGIBLE = 1e-12;
  private static final int MAX_STEPS_A_VALUE = 60;

  final double[] values;
  final double[][] vectors;
  private final double[] beside;

  /** Overwrites the matrix. */
  Eigensystem(double[][] matrix) {
    int size = matrix.length;
    values = new double[size];
    beside = new double[size];
    vectors = new double[size][size];
    for (int k = 0; k < size; k++) {
      values[k] = matrix[k][k];
      beside[k] = reflect(matrix, k);
      vectors[k][k] = 1;
    }
    for (int k = size - 2; k >= 0; k--) {
      for (int row = k + 1; row < size; row++) {
        add(vectors[row], -2 * dot(vectors[row], matrix[k], k + 1), matrix[k], k + 1);
      }
    }
    diagonalize();
  }

  /** Zeroes row k beyond the value beside the diagonal, and stores the Householder vector there. */
  private static double reflect(double[][] matrix, int k) {
    double[] normal = matrix[k];
    int first = k + 1;
    double length = Math.sqrt(dot(normal, normal, first));
    if (length < 1e-100) {
      Arrays.fill(normal, first, normal.length, 0);
      return 0;
    }
    double remains = -Math.copySign(length, normal[first]);
    normal[first] -= remains;
    double gain = 1 / Math.sqrt(dot(normal, normal, first));
    double[] image = new double[normal.length];
    for (int i = first; i < normal.length; i++) {
      normal[i] *= gain;
      add(image, 2 * normal[i], matrix[i], first);
    }
    add(image, -dot(image, normal, first), normal, first);
    for (int i = first; i < normal.length; i++) {
      add(matrix[i], -normal[i], image, first);
      add(matrix[i], -image[i], normal, first);
    }
    return remains;
  }

  private void diagonalize() {
    double tolerance = NEGLIGIBLE * Math.sqrt(dot(values, values, 0) + dot(beside, beside, 0));
    for (int high = values.length - 1; high > 0; high--) {
      for (int step = 0;
          step < MAX_STEPS_A_VALUE && Math.abs(beside[high - 1]) > tolerance;
          step++) {
        int low = high - 1;
        while (low > 0 && Math.abs(beside[low - 1]) > tolerance) {
          low--;
        }
        chase(low, high);
      }
    }
  }

  /** One QR step with Wilkinson's shift, as rotations that chase a bulge down the diagonal. */
  private void chase(int low, int high) {
    double half = (values[high - 1] - values[high]) / 2;
    double last = beside[high - 1] * beside[high - 1];
    double shift =
        values[high] - last / (half + Math.copySign(Math.sqrt(half * half + last), half));
    double kept = values[low] - shift;
    double bulge = beside[low];
    for (int k = low; k < high; k++) {
      double length = Math.sqrt(kept * kept + bulge * bulge);
      double cos = length == 0 ? 1 : kept / length;
      double sin = length == 0 ? 0 : bulge / length;
      if (k > low) {
        beside[k - 1] = length;
      }
      double gap = values[k + 1] - values[k];
      double moved = sin * (sin * gap + 2 * cos * beside[k]);
      values[k] += moved;
      values[k + 1] -= moved;
      beside[k] = cos * sin * gap + (cos * cos - sin * sin) * beside[k];
      kept = beside[k];
      bulge = sin * beside[k + 1];
      beside[k + 1] *= cos;
      rotate(vectors[k], vectors[k + 1], cos, sin);
    }
  }

  private static void rotate(double[] upper, double[] lower, double cos, double sin) {
    for (int i = 0; i < upper.length; i++) {
      double above = upper[i];
      upper[i] = cos * above + sin * lower[i];
      lower[i] = cos * lower[i] - sin * above;
    }
  }

  private static double dot(double[] a, double[] b, int from) {
    double sum = 0;
    for (int i = from; i < a.length; i++) {
      sum += a[i] * b[i];
    }
    return sum;
  }

  private static void add(double[] to, double gain, double[] row, int from) {
    for (int i = from; i < to.length; i++) {
      to[i] += gain * row[i];
    }
  }
}
