package io.shardwright.format.internal.transform;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.settings.ScanDims;
import io.shardwright.kernels.internal.Lanes;
import java.util.Arrays;

/**
 * Measures how few principal components a scan can do with. They must hold most of what separates
 * <em>near</em> rows: a share of the variance would be fooled by groups that lie far apart.
 */
final class ScanDimChoice {
  /** So many rows look for their nearest among the others, and take no part in the fit. */
  static final int PROBES = 256;

  /**
   * With this mean share of a near pair's squared distance in the scan tier, refining a few dozen
   * rows recovers the recall.
   */
  private static final double ENOUGH = 0.65;

  private ScanDimChoice() {}

  /**
   * The fewest columns of a range that suffice, or 0.
   *
   * @param full {@code count} rows that the subspace was fitted to, and then the probes
   */
  static int choose(Subspace subspace, float[] full, int count, ScanDims range) {
    int width = subspace.width();
    float[] apart = Arrays.copyOfRange(full, count * width, (count + PROBES) * width);
    int[] nearest = new int[PROBES];
    Router.flat(Centroids.of(full, count, width))
        .finder()
        .nearest(Points.of(apart, PROBES, width), nearest, new float[PROBES]);
    for (int i = 0; i < apart.length; i++) {
      apart[i] -= full[nearest[i / width] * width + i % width];
    }
    float[] coordinates = subspace.coordinates(apart, PROBES);
    for (int columns = range.least(); columns <= range.most(); columns += ScanDims.STEP) {
      double shares = 0;
      for (int probe = 0; probe < PROBES; probe++) {
        // An exact duplicate has no difference to measure, and counts as a share of 0.
        shares +=
            Lanes.square(coordinates, probe * subspace.size(), columns)
                / Math.max(Lanes.square(apart, probe * width, width), Float.MIN_NORMAL);
      }
      if (shares >= ENOUGH * PROBES) {
        return columns;
      }
    }
    return 0;
  }
}
