package io.shardwright.loader.internal.search;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.BitSet;
import java.util.function.IntToDoubleFunction;

/**
 * For inner products: how far beyond its centroid's the best product of each list is likely to
 * reach. Empty for the other metrics. Immutable.
 */
final class InnerProductBounds {
  /**
   * The product of a unit query with a residual of length r has the standard deviation r/√dim. The
   * largest of a few hundred such products lies about this many deviations out.
   */
  private static final double DEVIATIONS = 2.5;

  /** One list in so many is looked at for every query. */
  private static final int WIDEST_ONE_IN = 32;

  private final float[] reaches;
  private final int[] widest;
  private final BitSet isWidest = new BitSet();

  InnerProductBounds(Model model, ChunkTable chunks) {
    // Not a lambda: linking the first would slow a new JVM's first query.
    this(
        model,
        chunks.occupied(),
        new IntToDoubleFunction() {
          @Override
          public double applyAsDouble(int list) {
            return chunks.radiusOfList(list);
          }
        });
  }

  InnerProductBounds(Model model, BitSet lists, IntToDoubleFunction radii) {
    reaches = new float[model.settings().metric() == Metric.IP ? model.clusters() : 0];
    double share = Math.min(1, DEVIATIONS / Math.sqrt(model.settings().dim()));
    long[] byReach = new long[reaches.length];
    int occupied = 0;
    for (int list = 0; list < reaches.length; list++) {
      reaches[list] = (float) (Query.FAR * share * radii.applyAsDouble(list));
      if (lists.get(list)) {
        byReach[occupied++] = Keys.of(-reaches[list], list);
      }
    }
    widest = new int[(occupied + WIDEST_ONE_IN - 1) / WIDEST_ONE_IN];
    Kernels.get().sort(byReach, occupied, widest.length);
    for (int i = 0; i < widest.length; i++) {
      widest[i] = Keys.payload(byReach[i]);
      isWidest.set(widest[i]);
    }
  }

  /** In units of cost. */
  float of(int list) {
    return reaches[list];
  }

  int[] widest() {
    return widest;
  }

  boolean isAmongWidest(int list) {
    return isWidest.get(list);
  }
}
