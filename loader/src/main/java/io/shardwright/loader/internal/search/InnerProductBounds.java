package io.shardwright.loader.internal.search;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import java.util.BitSet;
import java.util.function.IntToDoubleFunction;

/**
 * For inner products: how far beyond its centroid's the best product of each cluster is likely to
 * reach. Empty for the other metrics. Immutable.
 */
final class InnerProductBounds {
  /**
   * A residual of length r has a product of about r/√dim with a unit query; the best, this more.
   */
  private static final double DEVIATIONS = 2.5;

  /** One cluster in so many is looked at for every query. */
  private static final int WIDEST_ONE_IN = 32;

  private final float[] reaches;
  private final int[] widest;
  private final BitSet isWidest = new BitSet();

  InnerProductBounds(Model model, ListTable lists) {
    // Not a lambda: linking the first would slow a new JVM's first query.
    this(
        model,
        lists.occupied(),
        new IntToDoubleFunction() {
          @Override
          public double applyAsDouble(int cluster) {
            return radius(lists, cluster);
          }
        });
  }

  InnerProductBounds(Model model, BitSet clusters, IntToDoubleFunction radii) {
    reaches = new float[model.settings().metric() == Metric.IP ? model.clusters() : 0];
    double share = Math.min(1, DEVIATIONS / Math.sqrt(model.settings().dim()));
    long[] byReach = new long[reaches.length];
    int occupied = 0;
    for (int cluster = 0; cluster < reaches.length; cluster++) {
      reaches[cluster] = (float) (Query.FAR * share * radii.applyAsDouble(cluster));
      if (clusters.get(cluster)) {
        byReach[occupied++] = Keys.of(-reaches[cluster], cluster);
      }
    }
    widest = new int[(occupied + WIDEST_ONE_IN - 1) / WIDEST_ONE_IN];
    Kernels.get().sort(byReach, occupied, widest.length);
    for (int i = 0; i < widest.length; i++) {
      widest[i] = Keys.payload(byReach[i]);
      isWidest.set(widest[i]);
    }
  }

  private static float radius(ListTable lists, int cluster) {
    float radius = 0;
    for (int list = lists.firstList(cluster); list < lists.firstList(cluster + 1); list++) {
      radius = Math.max(radius, lists.radius(list));
    }
    return radius;
  }

  /** In units of cost. */
  float of(int cluster) {
    return reaches[cluster];
  }

  int[] widest() {
    return widest;
  }

  boolean isAmongWidest(int cluster) {
    return isWidest.get(cluster);
  }
}
