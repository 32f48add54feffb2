package io.shardwright.format.internal.cluster;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Takes the centroids of empty and tiny clusters, and splits the heaviest clusters with them. */
public final class Reseeding {
  /**
   * Weights as multiples of the mean. A pair of clusters is evened out if either passes its limit.
   */
  private static final double TINY = 0.25;

  private static final double GIANT = 4;

  /**
   * How far the halves of a cluster start from its centroid, as a share of one member's distance.
   */
  private static final float SPREAD = 0.125f;

  /** A heavy cluster, and the light one whose centroid moves in beside its own. */
  public record Split(int heavy, int light) {
    /** Sets the two centroids a little apart, along the line to a member of the heavy cluster. */
    public void apply(float[] centroids, float[] member) {
      int width = member.length;
      for (int i = 0; i < width; i++) {
        float centre = centroids[heavy * width + i];
        float step = SPREAD * (member[i] - centre);
        centroids[heavy * width + i] = centre - step;
        centroids[light * width + i] = centre + step;
      }
    }
  }

  private Reseeding() {}

  /**
   * The splits that clusters of these weights call for.
   *
   * @param canSplit whether a cluster has members that differ
   * @param balance whether tiny clusters make way, and not just empty ones
   */
  public static List<Split> splits(double[] weights, IntPredicate canSplit, boolean balance) {
    double mean = DoubleStream.of(weights).average().orElse(0);
    List<Integer> byWeight =
        IntStream.range(0, weights.length)
            .boxed()
            .sorted(Comparator.comparingDouble(cluster -> weights[cluster]))
            .toList();

    List<Split> splits = new ArrayList<>();
    for (int rank = weights.length - 1; rank > splits.size(); rank--) {
      int heavy = byWeight.get(rank);
      int light = byWeight.get(splits.size());
      boolean isUneven = isUneven(weights[light] / mean, weights[heavy] / mean);
      if (weights[light] > 0 && !(balance && isUneven)) {
        break;
      }
      if (canSplit.test(heavy)) {
        splits.add(new Split(heavy, light));
      }
    }
    return splits;
  }

  private static boolean isUneven(double light, double heavy) {
    return (light < TINY && heavy > 1.5) || (light < 0.5 && heavy > GIANT);
  }
}
