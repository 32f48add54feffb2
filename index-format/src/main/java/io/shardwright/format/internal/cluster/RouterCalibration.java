package io.shardwright.format.internal.cluster;

import io.shardwright.kernels.internal.Keys;
import java.util.Arrays;

/**
 * Finds how many sign codes a router must scan and how many centroids it must score, for this data.
 * Well-separated groups need few; embeddings of text need many.
 */
final class RouterCalibration {
  private static final int ROWS = 256;

  /** The share of rows whose nearest centroid may be missed for the sake of each setting. */
  private static final double MISSES = 0.01;

  private static final int MAX_SPARE = 512;

  private final Router start;
  private final float[][] rows;

  /**
   * Each row's cost for its second nearest centroid. The nearest was trained on the row: too easy a
   * test.
   */
  private final float[] secondCosts;

  RouterCalibration(Router start, float[] working, int count) {
    this.start = start;
    int width = start.centroids.width();
    rows = new float[Math.min(ROWS, count)][];
    secondCosts = new float[rows.length];
    CentroidSearcher exact = Router.flat(start.centroids).searcher(null);
    for (int i = 0; i < rows.length; i++) {
      int from = (int) ((long) i * count / rows.length) * width;
      rows[i] = Arrays.copyOfRange(working, from, from + width);
      exact.findNearest(rows[i], 2);
      secondCosts[i] = Keys.cost(exact.keys()[1]);
    }
  }

  Router router() {
    int all = start.centroids.size();
    // The second nearest is some three times as hard to find as the nearest.
    int allowed = (int) (3 * MISSES * rows.length);
    int spare = 4;
    while (spare < MAX_SPARE && misses(all, spare) > allowed) {
      spare += spare / 2;
    }
    allowed += misses(all, spare);
    int reach = Math.min(all, 128);
    while (reach < all && misses(reach, spare) > allowed) {
      reach += reach / 4;
    }
    return new Router(start.centroids, start.groups, reach, spare);
  }

  private int misses(int reach, int spare) {
    CentroidSearcher searcher =
        new Router(start.centroids, start.groups, reach, spare).searcher(null);
    int misses = 0;
    for (int i = 0; i < rows.length; i++) {
      boolean isFound =
          searcher.findNearest(rows[i], 2) == 2 && Keys.cost(searcher.keys()[1]) <= secondCosts[i];
      misses += isFound ? 0 : 1;
    }
    return misses;
  }
}
