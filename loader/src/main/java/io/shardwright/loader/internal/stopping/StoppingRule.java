package io.shardwright.loader.internal.stopping;

/** Decides when one thread's search has looked far enough. Distances here are costs. */
public final class StoppingRule {
  /**
   * Of two lists equally far from their queries, the one with fewer nearer lists is likelier to
   * hold a neighbour. The power is part of {@code SearchOptions.adaptiveProbes}'s contract.
   */
  private static final double RANK_POWER = 0.2;

  /** The lists of one query, nearest first. */
  public interface CentroidCosts {
    /** The cost of the centroid at a rank. */
    float base(int rank);
  }

  private float[] rankWeights = new float[0];

  /**
   * How many lists to scan, from {@code from} to {@code most}: the n-th is scanned while {@code its
   * centroid's cost × n^0.2 <= limit}. So a query with close neighbours stops early.
   *
   * @param limit the margin times the k-th cost found so far
   */
  public int listsWithin(CentroidCosts order, int from, int most, float limit) {
    if (most > rankWeights.length) {
      rankWeights = new float[most];
      for (int i = 0; i < most; i++) {
        rankWeights[i] = (float) StrictMath.pow(i + 1, RANK_POWER);
      }
    }
    int end = from;
    while (end < most && !(order.base(end) * rankWeights[end] > limit)) {
      end++;
    }
    return end;
  }
}
