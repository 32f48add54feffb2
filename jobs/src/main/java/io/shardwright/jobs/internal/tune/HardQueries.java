package io.shardwright.jobs.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.tune.ExactDistance;
import java.util.Arrays;
import java.util.Random;

/**
 * Makes up queries that are harder than rows. A row lies where the data is dense, and among its own
 * near-copies. A mixture of n rows, {@code mean + Σ (row − mean) / √n}, has the same mean and
 * covariance as the rows, but the more rows it mixes, the further it lies from any of them.
 */
final class HardQueries {
  /** Two give the queries that lie between groups of rows; 32 are all but Gaussian. */
  private static final int[] PARENTS = {2, 8, 32};

  /**
   * Every other mixture of many rows has this share of its variance spread evenly over all
   * directions. Real queries of another kind lie partly outside the rows' principal axes, where
   * neither the centroids nor a PCA-reduced scan tier see them.
   */
  private static final double NOISE = 0.6;

  private final Metric metric;
  private final float[][] rows;

  private final double[] scales;
  private final double[] mean;
  private final Random random = new Random(0);

  /** Takes at least one row. */
  HardQueries(Metric metric, float[][] rows) {
    this.metric = metric;
    this.rows = rows;

    int dim = rows[0].length;
    scales = new double[rows.length];
    mean = new double[dim];
    for (int row = 0; row < rows.length; row++) {
      double length = Math.sqrt(ExactDistance.dot(rows[row], 0, rows[row], 0, dim));
      scales[row] = metric == Metric.COSINE && length > 0 ? 1 / length : 1;
      for (int i = 0; i < dim; i++) {
        mean[i] += scales[row] * rows[row][i] / rows.length;
      }
    }
  }

  /** The same queries for the same rows. Any first few of them are of every kind. */
  float[][] make(int count) {
    float[][] queries = new float[count][];
    Arrays.setAll(
        queries,
        query -> {
          int[] parents = random.ints(PARENTS[query % PARENTS.length], 0, rows.length).toArray();
          return metric == Metric.HAMMING
              ? mixBits(parents)
              : mix(parents, query % 2 == 1 && parents.length > PARENTS[0]);
        });
    return queries;
  }

  private float[] mix(int[] parents, boolean isNoisy) {
    double[] sum = new double[mean.length];
    for (int row : parents) {
      for (int i = 0; i < sum.length; i++) {
        sum[i] += scales[row] * rows[row][i] - mean[i];
      }
    }
    double square = 0;
    for (double value : sum) {
      square += value * value / parents.length;
    }
    double weight = Math.sqrt((isNoisy ? 1 - NOISE : 1) / parents.length);
    double deviation = Math.sqrt(NOISE * square / sum.length);
    float[] query = new float[sum.length];
    for (int i = 0; i < sum.length; i++) {
      double noise = isNoisy ? deviation * random.nextGaussian() : 0;
      query[i] = (float) (mean[i] + weight * sum[i] + noise);
    }
    double length = ExactDistance.dot(query, 0, query, 0, query.length);
    return length > 0 && Double.isFinite(length) ? query : rows[parents[0]];
  }

  /** Each bit comes from one of the parents. */
  private float[] mixBits(int[] parents) {
    float[] query = new float[mean.length];
    for (int i = 0; i < query.length; i++) {
      query[i] = rows[parents[random.nextInt(parents.length)]][i];
    }
    return query;
  }
}
