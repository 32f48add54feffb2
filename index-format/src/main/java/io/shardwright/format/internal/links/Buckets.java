package io.shardwright.format.internal.links;

/** A stable counting sort. */
final class Buckets {
  private Buckets() {}

  /**
   * The indexes 0 to {@code count} in the order of their buckets. Those of bucket -1 are left out.
   *
   * @param starts zeros, one more than there are buckets; becomes where each bucket starts
   */
  static int[] sort(int[] buckets, int count, int[] starts) {
    for (int i = 0; i < count; i++) {
      if (buckets[i] >= 0) {
        starts[buckets[i] + 1]++;
      }
    }
    for (int bucket = 1; bucket < starts.length; bucket++) {
      starts[bucket] += starts[bucket - 1];
    }
    int[] next = starts.clone();
    int[] order = new int[starts[starts.length - 1]];
    for (int i = 0; i < count; i++) {
      if (buckets[i] >= 0) {
        order[next[buckets[i]]++] = i;
      }
    }
    return order;
  }
}
