package io.shardwright.jobs.internal.tune;

import io.shardwright.format.internal.settings.CodecSettings;

/**
 * The cost of a search, from counts of its work, in bytes of scan tier or what takes as long. It is
 * not timed, so that the same input gives the same index on any machine and under any load. Only
 * the weights' ratios matter, and only roughly: near the best setting, cost is flat. On words-300
 * and tokens-768, the time of a counted byte varies by a fifth from one setting to another.
 */
record CostModel(CodecSettings codec) {
  /** Ordering a list and starting its scan, beside the product with its centroid. */
  private static final double LIST = 2500;

  /** Fetching a row from a random place, beside scoring it. */
  private static final double ROW = 600;

  /** Reading a row's links, and looking each up among the rows that were seen. */
  private static final double FOLLOWED_ROW = 3000;

  /** What every search takes for each dimension: rotation, lookup tables and routing. */
  private static final double FIXED_PER_DIMENSION = 200;

  /** The part that the settings decide. */
  double of(Trial.Outcome work) {
    return (double) work.rowsScanned() * codec.scanBytes()
        + work.lists() * (LIST + codec.width())
        + work.rowsRefined() * (ROW + codec.fullWidth() + codec.deltaBytes())
        + work.rowsFollowed() * FOLLOWED_ROW;
  }

  double fixed() {
    return FIXED_PER_DIMENSION * codec.fullWidth();
  }
}
