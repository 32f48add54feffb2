package io.shardwright.format.internal.transform;

import java.util.Arrays;

/**
 * A sample's mean and scale, computed without its outliers.
 *
 * @param scale the power of two that brings a typical row to about 1 from the mean
 */
record MeanAndScale(float[] mean, double scale) {
  private static final int MAX_ROWS = 2048;
  private static final int MEDIAN_ROWS = 63;

  /** A row is an outlier at this many times the typical distance from the centre. */
  private static final double WILD = 64;

  /** Takes bits to exactly −1 and +1. */
  static MeanAndScale ofBits(int dim) {
    float[] mean = new float[dim];
    Arrays.fill(mean, 0.5f);
    return new MeanAndScale(mean, 2);
  }

  static MeanAndScale of(float[] raw, int count, int dim, boolean normalize) {
    double[][] rows = new double[Math.min(count, Math.min(MAX_ROWS, (1 << 21) / dim))][];
    Arrays.setAll(
        rows, i -> row(raw, (int) ((long) i * count / rows.length) * dim, dim, normalize));
    double[] middle = medians(rows, dim);
    double[] distances = Arrays.stream(rows).mapToDouble(row -> distance(row, middle)).toArray();
    double typical = Arrays.stream(distances).sorted().toArray()[(rows.length - 1) / 2];

    double[] sums = new double[dim];
    int tame = 0;
    for (int row = 0; row < rows.length; row++) {
      if (distances[row] <= WILD * typical) {
        tame++;
        for (int i = 0; i < dim; i++) {
          sums[i] += rows[row][i];
        }
      }
    }
    float[] mean = new float[dim];
    for (int i = 0; i < dim; i++) {
      mean[i] = (float) (sums[i] / tame);
    }
    double[] apart = Arrays.stream(distances).filter(distance -> distance > 0).sorted().toArray();
    double length = distance(middle, new double[dim]);
    double size =
        apart.length == 0 ? length : Math.max(apart[(apart.length - 1) / 2], length * 0x1p-24);
    return new MeanAndScale(mean, size == 0 ? 1 : Math.scalb(1.0, -Math.getExponent(size)));
  }

  private static double[] row(float[] raw, int at, int dim, boolean normalize) {
    double[] row = new double[dim];
    double square = 0;
    for (int i = 0; i < dim; i++) {
      row[i] = raw[at + i];
      square += row[i] * row[i];
    }
    for (int i = 0; normalize && square > 0 && i < dim; i++) {
      row[i] /= Math.sqrt(square);
    }
    return row;
  }

  private static double[] medians(double[][] rows, int dim) {
    double[] medians = new double[dim];
    double[] column = new double[Math.min(rows.length, MEDIAN_ROWS)];
    for (int i = 0; i < dim; i++) {
      for (int row = 0; row < column.length; row++) {
        column[row] = rows[row * rows.length / column.length][i];
      }
      Arrays.sort(column);
      medians[i] = column[column.length / 2];
    }
    return medians;
  }

  private static double distance(double[] a, double[] b) {
    double square = 0;
    for (int i = 0; i < a.length; i++) {
      square += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return Math.sqrt(square);
  }
}
