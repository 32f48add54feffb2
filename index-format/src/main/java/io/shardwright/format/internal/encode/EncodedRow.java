package io.shardwright.format.internal.encode;

import io.shardwright.format.internal.rows.Ids;

/**
 * A row as a shard stores it: its id, its record of codes, and its attributes.
 *
 * @param key its place among the rows of a segment, as {@link ShardRanges#sortKey} gives it
 */
public record EncodedRow(long key, byte[] id, byte[] codes, byte[] attributes) {
  /** A row whose place within its list follows from its id, however the input was ordered. */
  public static EncodedRow of(int cluster, byte[] id, byte[] codes, byte[] attributes) {
    return new EncodedRow(ShardRanges.sortKey(cluster, Ids.hash(id)), id, codes, attributes);
  }

  public int cluster() {
    return ShardRanges.cluster(key);
  }
}
