package io.shardwright.spark.internal.kmeans;

import java.io.Serializable;
import java.util.Arrays;

/**
 * The nearest centroid, as doubles would find it. Floats score all centroids in a loop that the JIT
 * vectorizes, and doubles decide among those that rounding could have swapped. Thread-safe.
 */
public final class ExactNearest implements Serializable {
  private static final long serialVersionUID = 1L;

  private final double[][] centroids;
  private final double[] centre;
  private final double scale;

  /** By dimension, then centroid; centred, and scaled to within the unit ball. */
  private final float[][] columns;

  private final float[] halfSquares;

  public ExactNearest(double[][] centroids) {
    this.centroids = centroids;
    int dim = centroids[0].length;
    centre = new double[dim];
    Arrays.setAll(centre, i -> Arrays.stream(centroids).mapToDouble(c -> c[i]).average().orElse(0));
    double widest = Arrays.stream(centroids).mapToDouble(c -> squared(c, centre)).max().orElse(0);
    scale = widest > 0 ? 1 / Math.sqrt(widest) : 1;
    columns = new float[dim + (dim & 1)][centroids.length];
    halfSquares = new float[centroids.length];
    for (int c = 0; c < centroids.length; c++) {
      for (int i = 0; i < dim; i++) {
        columns[i][c] = (float) ((centroids[c][i] - centre[i]) * scale);
      }
      halfSquares[c] = (float) (squared(centroids[c], centre) * scale * scale / 2);
    }
  }

  public int dim() {
    return centre.length;
  }

  public double[][] centroids() {
    return centroids;
  }

  /** The first of the nearest centroids. */
  public int nearest(double[] row) {
    float[] scores = halfSquares.clone();
    for (int i = 0; i < row.length; i += 2) {
      float second = i + 1 < row.length ? scaled(row, i + 1) : 0;
      subtract(scores, scaled(row, i), columns[i], second, columns[i + 1]);
    }
    float least = Float.POSITIVE_INFINITY;
    for (float score : scores) {
      least = Math.min(least, score);
    }
    double length = Math.sqrt(squared(row, centre)) * scale;
    double limit = least + (row.length + 4) * 0x1p-22 * (length + 1);
    int best = 0;
    double bestDistance = Double.POSITIVE_INFINITY;
    for (int c = 0; c < scores.length; c++) {
      // The test is negated so that a score of NaN, from an overflow, passes it too.
      if (!(scores[c] > limit) || !Double.isFinite(limit)) {
        double distance = squaredDistance(row, c);
        if (distance < bestDistance) {
          bestDistance = distance;
          best = c;
        }
      }
    }
    return best;
  }

  public double squaredDistance(double[] row, int centroid) {
    return squared(row, centroids[centroid]);
  }

  private float scaled(double[] row, int i) {
    return (float) ((row[i] - centre[i]) * scale);
  }

  private static void subtract(float[] scores, float a, float[] first, float b, float[] second) {
    for (int c = 0; c < scores.length; c++) {
      scores[c] -= a * first[c] + b * second[c];
    }
  }

  private static double squared(double[] one, double[] other) {
    double sum = 0;
    for (int i = 0; i < one.length; i++) {
      double difference = one[i] - other[i];
      sum += difference * difference;
    }
    return sum;
  }
}
