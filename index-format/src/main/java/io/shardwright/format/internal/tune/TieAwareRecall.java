package io.shardwright.format.internal.tune;

/**
 * The one definition of a hit in recall@k: a row that is as near as the k-th true neighbour counts,
 * whichever of the tied rows the ground truth happens to list.
 */
public final class TieAwareRecall {
  /** Distances that are this close, relative to their size, differ only by rounding. */
  private static final double ROUNDING = 1e-6;

  private TieAwareRecall() {}

  /** False if either distance is NaN, which stands for unknown. */
  public static boolean isHit(double distance, double kthTrueDistance) {
    return distance <= kthTrueDistance + ROUNDING * Math.abs(kthTrueDistance);
  }

  /** Whether two distances are the same but for rounding. */
  public static boolean ties(double distance, double other) {
    return isHit(distance, other) && isHit(other, distance);
  }

  /** The hits among the distances that a search found. */
  public static int hits(float[] distances, double kthTrueDistance) {
    int hits = 0;
    for (float distance : distances) {
      hits += isHit(distance, kthTrueDistance) ? 1 : 0;
    }
    return hits;
  }
}
