package io.shardwright.format.internal.encode;

import java.io.Serializable;
import java.util.Arrays;

/**
 * Shards as ranges of a row's sort key: its cluster, then 32 bits of its id's hash. A range may end
 * inside a cluster, so a giant cluster spreads over as many shards as its size calls for.
 */
public final class ShardRanges implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The first key of each shard but the first. */
  private final long[] starts;

  private ShardRanges(long[] starts) {
    this.starts = starts;
  }

  /** Shards of even size, for clusters whose sizes are in proportion to {@code clusterSizes}. */
  public static ShardRanges even(double[] clusterSizes, int shards) {
    double total = Arrays.stream(clusterSizes).sum();
    long[] starts = new long[shards - 1];
    int cluster = 0;
    double before = 0;
    for (int shard = 1; shard < shards; shard++) {
      double rowsBefore = total * shard / shards;
      while (cluster < clusterSizes.length - 1 && before + clusterSizes[cluster] <= rowsBefore) {
        before += clusterSizes[cluster++];
      }
      double share = total == 0 ? 0 : (rowsBefore - before) / clusterSizes[cluster];
      starts[shard - 1] = ((long) cluster << 32) + (long) (share * 0x1p32);
    }
    return new ShardRanges(starts);
  }

  /** Shards that differ by at most one row, for rows whose distinct keys are all known. */
  static ShardRanges of(long[] sortedKeys, int shards) {
    int count = Math.min(shards, sortedKeys.length);
    long[] starts = new long[count - 1];
    Arrays.setAll(starts, i -> sortedKeys[(int) ((i + 1L) * sortedKeys.length / count)]);
    return new ShardRanges(starts);
  }

  static long sortKey(int cluster, long idHash) {
    return (long) cluster << 32 | idHash >>> 32;
  }

  static int cluster(long sortKey) {
    return (int) (sortKey >>> 32);
  }

  public int count() {
    return starts.length + 1;
  }

  public int shardOf(long sortKey) {
    int found = Arrays.binarySearch(starts, sortKey);
    return found >= 0 ? found + 1 : -found - 1;
  }
}
