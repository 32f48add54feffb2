package io.shardwright.loader.internal.stopping;

import java.io.Serializable;

/**
 * What a search knows of its query's difficulty once it has scanned its first lists. The costs are
 * those of {@code Query}.
 *
 * @param kthCost that of the k-th best row so far, or of the tenth where k is less
 * @param nearestCost that of the nearest centroid
 * @param gap how much more the {@link #CENTROIDS}-th nearest centroid costs
 * @param unseenShare the share of the query's square that a PCA-reduced scan tier drops, or 0
 */
public record DifficultySigns(float kthCost, float nearestCost, float gap, float unseenShare)
    implements Serializable {
  /** Sixteen predicted no better in simulation, and cost more to order. */
  public static final int CENTROIDS = 8;
}
