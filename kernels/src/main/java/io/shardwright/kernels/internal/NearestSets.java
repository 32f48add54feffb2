package io.shardwright.kernels.internal;

import java.util.Arrays;

/**
 * The nearest candidates so far of many rows, as {@link Keys}. A set has room for more than it
 * keeps, and is cut back when that runs out. Not thread-safe.
 */
public final class NearestSets {
  public static final int MAX_KEEP = 128;

  /** Up to so many keys are sorted in one step. */
  private static final int LEAST_CAPACITY = 64;

  final int keep;
  final int capacity;
  final long[] keys;
  final int[] counts;

  /** The bits of the distance that a candidate must be below. */
  final int[] bounds;

  public NearestSets(int sets, int keep) {
    if (keep < 1 || keep > MAX_KEEP) {
      throw new IllegalArgumentException("a set can't keep " + keep + " candidates");
    }
    this.keep = keep;
    capacity = Math.max(LEAST_CAPACITY, keep + keep / 2);
    keys = new long[Math.multiplyExact(sets, capacity)];
    counts = new int[sets];
    bounds = new int[sets];
    clear();
  }

  public void clear() {
    Arrays.fill(counts, 0);
    Arrays.fill(bounds, Integer.MAX_VALUE);
  }

  /**
   * Adds what a GPU found in one run of so many candidates: {@link LinkKernels#TAKEN} ints in
   * order, each the bits of a distance with a place in the run for its lowest.
   */
  public void add(int set, int[] least, int count, int firstPayload) {
    ScalarLinks.add(least, count, firstPayload, this, set);
  }

  public int count(int set) {
    return counts[set];
  }

  /** After {@link LinkKernels#sortSets}, rank 0 is the nearest. */
  public long key(int set, int rank) {
    return keys[set * capacity + rank];
  }
}
