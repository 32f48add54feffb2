package io.shardwright.format.internal.transform;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.settings.ScanDims;
import io.shardwright.kernels.internal.Lanes;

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

  private final Subspace subspace;
  private final float[] full;
  private final Router rows;
  private final ScanDims range;

  /** Takes {@code count} full rows that the subspace was fitted to. */
  ScanDimChoice(Subspace subspace, float[] full, int count, ScanDims range) {
    this.subspace = subspace;
    this.full = full;
    this.range = range;
    rows = Router.flat(Centroids.of(full, count, subspace.width()));
  }

  /** The fewest columns of the range that suffice for some other full rows, or 0. */
  int columnsFor(float[] probes) {
    int width = subspace.width();
    int count = probes.length / width;
    if (count == 0) {
      return range.least();
    }
    float[] apart = probes.clone();
    int[] nearest = new int[count];
    rows.finder().nearest(Points.of(apart, count, width), nearest, new float[count]);
    for (int i = 0; i < apart.length; i++) {
      apart[i] -= full[nearest[i / width] * width + i % width];
    }
    float[] coordinates = subspace.coordinates(apart, count);
    for (int columns = range.least(); columns <= range.most(); columns += ScanDims.STEP) {
      double shares = 0;
      for (int probe = 0; probe < count; probe++) {
        // An exact duplicate has no difference to measure, and counts as a share of 0.
        shares +=
            Lanes.square(coordinates, probe * subspace.size(), columns)
                / Math.max(Lanes.square(apart, probe * width, width), Float.MIN_NORMAL);
      }
      if (shares >= ENOUGH * count) {
        return columns;
      }
    }
    return 0;
  }
}
