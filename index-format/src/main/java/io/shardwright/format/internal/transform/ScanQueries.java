package io.shardwright.format.internal.transform;

import io.shardwright.format.Metric;
import io.shardwright.kernels.internal.Centering;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Lanes;
import java.util.Arrays;
import java.util.List;

/**
 * Real queries, for choosing a PCA-reduced scan tier. The scan errs by the product of what its axes
 * drop of a row and of the query, so the axes should hold the queries as well as the rows.
 *
 * @param forAxes those that the axes are fitted to, beside the rows
 * @param forWidth others, which show how many axes fresh queries need
 */
public record ScanQueries(List<float[]> forAxes, List<float[]> forWidth) {
  public static final ScanQueries NONE = new ScanQueries(List.of(), List.of());

  /**
   * All queries weigh as much as all rows, but one no more than so many rows. Among 8,192 rows that
   * is a thousandth of the variance, too little to claim an axis for one query alone.
   */
  private static final double MOST_ROWS_A_QUERY = 8;

  /** The principal components of {@code count} full rows and the queries together. */
  Subspace subspace(Transform wide, float[] full, int count, int size, long seed) {
    int width = wide.width();
    float[] queries = toFull(wide, forAxes);
    int added = queries.length / width;
    if (added == 0) {
      return new Subspace(full, count, width, size, seed);
    }
    double square = 0;
    for (int row = 0; row < count; row++) {
      square += Lanes.square(full, row * width, width);
    }
    square *= Math.min(MOST_ROWS_A_QUERY / count, 1.0 / added);
    float[] both = Arrays.copyOf(full, (count + added) * width);
    for (int query = 0; query < added; query++) {
      float own = Lanes.square(queries, query * width, width);
      double gain = own > 0 ? Math.sqrt(square / own) : 0;
      for (int i = query * width; i < (query + 1) * width; i++) {
        both[count * width + i] = (float) (gain * queries[i]);
      }
    }
    return new Subspace(both, count + added, width, size, seed);
  }

  /** Up to {@link ScanDimChoice#PROBES} full rows of the queries that judge the width. */
  float[] probes(Transform wide) {
    return toFull(wide, forWidth.subList(0, Math.min(ScanDimChoice.PROBES, forWidth.size())));
  }

  /** Leaves out those that have no place among the rows. An inner product's is a direction. */
  private static float[] toFull(Transform wide, List<float[]> queries) {
    int width = wide.width();
    Centering direction = new Centering(true, new float[wide.settings().dim()], 1);
    float[] one = new float[width];
    float[] full = new float[queries.size() * width];
    int count = 0;
    for (float[] query : queries) {
      int placed =
          wide.settings().metric() == Metric.IP
              ? Kernels.get().center(query, 0, 1, direction, width, one)
              : wide.center(query, 0, 1, one);
      if (placed == 1) {
        wide.rotate(one, 1);
        System.arraycopy(one, 0, full, count++ * width, width);
      }
    }
    return Arrays.copyOf(full, count * width);
  }
}
