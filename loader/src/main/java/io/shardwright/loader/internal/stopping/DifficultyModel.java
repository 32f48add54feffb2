package io.shardwright.loader.internal.stopping;

import java.io.Serializable;

/**
 * A linear estimate of the logarithm of the work that a query needs, which is 0 for the median
 * query of those that it was fitted to. A query is hard if its neighbours are far, if many
 * centroids are about as near as the nearest, or if the scan tier sees little of it.
 *
 * @param leastLead a floor under the k-th cost, relative to the nearest centroid's. Rows that are
 *     near the query but far from every centroid, such as those of a topic that an extend added,
 *     are scattered over many lists, so their nearness must not make the query look easy.
 */
public record DifficultyModel(
    boolean isInnerProduct,
    float leastLead,
    float kthWeight,
    float gapWeight,
    float unseenWeight,
    float intercept)
    implements Serializable {
  /** Copies give costs of 0. This share of a centroid's cost keeps their logarithms in range. */
  private static final double LEAST_SHARE = 0.02;

  /** Far beyond any level, but finite. */
  private static final double MOST = 100;

  /** The difficulty, which is finite whatever the signs. */
  public double of(DifficultySigns signs) {
    double difficulty =
        kthWeight * kthFeature(signs)
            + gapWeight * gapFeature(signs)
            + unseenWeight * signs.unseenShare()
            + intercept;
    return Double.isNaN(difficulty) ? 0 : Math.max(-MOST, Math.min(difficulty, MOST));
  }

  public double kthFeature(DifficultySigns signs) {
    return Math.max(scaled(signs.kthCost(), signs), scaled(signs.nearestCost(), signs) + leastLead);
  }

  public double gapFeature(DifficultySigns signs) {
    double scale =
        isInnerProduct
            ? Math.abs(signs.kthCost() - signs.nearestCost())
            : signs.nearestCost() + signs.gap();
    return Math.log(Math.max(signs.gap(), LEAST_SHARE * LEAST_SHARE * scale + Float.MIN_NORMAL));
  }

  /** How many times nearer the k-th row is than the floor, or 1. Products have no such ratio. */
  double crowding(DifficultySigns signs) {
    double below = leastLead - lead(signs);
    return isInnerProduct || !(below > 0) ? 1 : Math.exp(below);
  }

  /** What {@link #leastLead} is a floor under. */
  public double lead(DifficultySigns signs) {
    return scaled(signs.kthCost(), signs) - scaled(signs.nearestCost(), signs);
  }

  /** Distances are compared by their ratios. Products have no zero, so by their differences. */
  private double scaled(float cost, DifficultySigns signs) {
    if (isInnerProduct) {
      return cost;
    }
    double least = LEAST_SHARE * (signs.nearestCost() + signs.gap());
    return Math.log(Math.max(Math.max(cost, least), Float.MIN_NORMAL));
  }
}
