package io.shardwright.kernels.internal;

/**
 * The loops that turn matrices of dot products into links between rows. A distance here is half the
 * squared distance of two rows.
 */
public interface LinkKernels {
  /** The candidates that a set takes from one run. */
  int TAKEN = 4;

  /** The low bits of a distance give way to a candidate's place in its run. */
  int PLACE_BITS = 9;

  int MAX_RUN = 1 << PLACE_BITS;

  /** The room that {@link #offer} needs after its products, as it reads whole registers. */
  int SPARE_DOTS = 32;

  /**
   * Offers rows {@code from} to {@code from + count} of {@code candidates} to the set {@code
   * owners[i]} of each of the first {@code size} points. Each set gets the {@link #TAKEN} nearest
   * of every {@code run} candidates. A payload is {@code firstPayload} plus the candidate's row.
   *
   * @param dots for each candidate, its product with every point
   */
  void offer(
      float[] dots,
      Int8Rows points,
      int[] owners,
      int size,
      Int8Rows candidates,
      int from,
      int count,
      int run,
      int firstPayload,
      NearestSets sets);

  /** Cuts every set back to what it keeps, and sorts it. */
  void sortSets(NearestSets sets);

  /**
   * Orders a row's {@code count} neighbours by their detours, fewest first, and else as they are. A
   * detour to a neighbour is an earlier one, among the first {@code near}, that is nearer to it
   * than the row is.
   *
   * @param dots for each neighbour, its products with the first {@code near}, a multiple of 8
   * @param keys the row's distance from each neighbour, nearest first; reordered
   */
  void orderByDetours(float[] dots, Int8Rows neighbours, int count, int near, long[] keys);
}
