package io.shardwright.format.internal.lookup;

import io.shardwright.format.internal.shard.ShardFile;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;

/**
 * How one segment's rows become lookup entries. An entry is a long: the row's number in the segment
 * in as few low bits as hold it, and above them the low bits of the id's hash. The high half of the
 * hash picks the partition. Equal hash bits make a candidate; only the shard's id confirms it.
 */
public final class LookupLayout implements Serializable {
  private static final long serialVersionUID = 1L;

  /** 32 MiB a file. */
  public static final int ROWS_PER_PARTITION = 1 << 22;

  private final long[] firstRows;
  private final int partitions;
  private final int rowBits;

  /** The layout of a segment of these shards, in this order. */
  public LookupLayout(List<ShardFile> shards, int partitions) {
    if (partitions < 1 || shards.isEmpty()) {
      throw new IllegalArgumentException("a segment needs a shard and a lookup partition");
    }
    this.partitions = partitions;
    firstRows = new long[shards.size() + 1];
    for (int shard = 0; shard < shards.size(); shard++) {
      firstRows[shard + 1] = firstRows[shard] + shards.get(shard).rows();
    }
    rowBits = Long.SIZE - Long.numberOfLeadingZeros(rows() - 1);
  }

  /** The layout for a new segment, with partitions small enough to sort in memory. */
  public static LookupLayout forShards(List<ShardFile> shards) {
    return forShards(shards, ROWS_PER_PARTITION);
  }

  /** The same, with partitions of about so many rows. */
  public static LookupLayout forShards(List<ShardFile> shards, long rowsPerPartition) {
    long rows = new LookupLayout(shards, 1).rows();
    return new LookupLayout(shards, Math.toIntExact((rows - 1) / rowsPerPartition + 1));
  }

  public int partitions() {
    return partitions;
  }

  public long rows() {
    return firstRows[firstRows.length - 1];
  }

  /** The partition of an id with this {@code Ids.hash}. */
  public int partition(long hash) {
    return partition(hash, partitions);
  }

  /** The same in a segment with so many partitions. It rises with the hash, taken as unsigned. */
  public static int partition(long hash, int partitions) {
    return (int) (((hash >>> 32) * partitions) >>> 32);
  }

  /** The entry of a row; {@code shard} counts within the segment. Entries sort as signed longs. */
  public long entry(long hash, int shard, int row) {
    return firstEntry(hash) | (firstRows[shard] + row);
  }

  /** The least entry that an id with this hash can have. */
  public long firstEntry(long hash) {
    return hash << rowBits;
  }

  /** Whether two entries of a partition may be the same id's. */
  public boolean sameHash(long entry, long other) {
    return (entry ^ other) >>> rowBits == 0;
  }

  /** Whether the entry's row exists. */
  public boolean isValid(long entry) {
    return rowInSegment(entry) < rows();
  }

  public int shard(long entry) {
    int found = Arrays.binarySearch(firstRows, rowInSegment(entry));
    return found >= 0 ? found : -found - 2;
  }

  /** The entry's row in its {@link #shard}. */
  public int row(long entry) {
    return (int) (rowInSegment(entry) - firstRows[shard(entry)]);
  }

  private long rowInSegment(long entry) {
    return entry & ((1L << rowBits) - 1);
  }
}
