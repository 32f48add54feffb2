package io.shardwright.spark.internal.shuffle;

import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.spark.internal.job.Iterators;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.PriorityQueue;
import org.apache.spark.Partitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.rdd.ShuffledRDD;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * A shuffle that needs no query planner, which takes seconds to start, and that moves many rows at
 * once. A task sorts its rows a run at a time and cuts each run into blocks. Spark orders a shard's
 * blocks by their first keys, so that merging them holds only one block of each run.
 */
final class BlockShuffle {
  private static final int RUN_BYTES = 8 << 20;
  private static final int BLOCK_BYTES = 32 << 10;

  /** With more runs a merge would hold too much, and with more shards blocks would be too small. */
  private static final int MOST_RUNS = 1024;

  private static final int MOST_SHARDS = 256;

  /** A row in a block is its key, and its id, codes and attributes, each after its length. */
  private static final int ROW_OVERHEAD = Long.BYTES + 3 * Integer.BYTES;

  /** What a row's objects take while it waits in a run. */
  private static final int OBJECT_BYTES = 128;

  private BlockShuffle() {}

  static boolean suits(long bytes, int tasks, ShardRanges ranges) {
    return bytes / RUN_BYTES + tasks <= MOST_RUNS && ranges.count() <= MOST_SHARDS;
  }

  static JavaRDD<EncodedRow> run(JavaRDD<EncodedRow> rows, ShardRanges ranges) {
    JavaPairRDD<Long, byte[]> blocks =
        rows.mapPartitionsToPair(
                some ->
                    Iterators.flatMap(
                        Iterators.chunks(some, row -> bytesOf(row) + OBJECT_BYTES, RUN_BYTES),
                        run -> cut(run, ranges)))
            .repartitionAndSortWithinPartitions(new ByShard(ranges));
    ((ShuffledRDD<?, ?, ?>) (RDD<?>) blocks.rdd()).setSerializer(new BlockSerializer());
    // Asking for the empty partition runs the map side now, as a phase of its own.
    blocks.collectPartitions(new int[] {ranges.count()});
    return blocks.mapPartitions(Merge::new);
  }

  private static Iterator<Tuple2<Long, byte[]>> cut(List<EncodedRow> run, ShardRanges ranges) {
    run.sort(Comparator.comparingLong(EncodedRow::key));
    List<Tuple2<Long, byte[]>> blocks = new ArrayList<>();
    for (int end = 0; end < run.size(); ) {
      int start = end;
      long firstKey = run.get(start).key();
      int shard = ranges.shardOf(firstKey);
      int bytes = 0;
      do {
        bytes += bytesOf(run.get(end++));
      } while (end < run.size()
          && bytes < BLOCK_BYTES
          && ranges.shardOf(run.get(end).key()) == shard);
      blocks.add(new Tuple2<>(firstKey, pack(run.subList(start, end), bytes)));
    }
    return blocks.iterator();
  }

  private static int bytesOf(EncodedRow row) {
    return ROW_OVERHEAD + row.id().length + row.codes().length + row.attributes().length;
  }

  private static byte[] pack(List<EncodedRow> rows, int bytes) {
    ByteBuffer block = ByteBuffer.allocate(bytes);
    for (EncodedRow row : rows) {
      block.putLong(row.key());
      block.putInt(row.id().length).put(row.id());
      block.putInt(row.codes().length).put(row.codes());
      block.putInt(row.attributes().length).put(row.attributes());
    }
    return block.array();
  }

  /** A block that has rows left. */
  private static final class Cursor implements Comparable<Cursor> {
    private final ByteBuffer block;
    private long key;

    Cursor(byte[] bytes) {
      block = ByteBuffer.wrap(bytes);
      key = block.getLong();
    }

    EncodedRow row() {
      return new EncodedRow(key, field(), field(), field());
    }

    /** Goes on from a row that was read, if there is another. */
    boolean advance() {
      if (!block.hasRemaining()) {
        return false;
      }
      key = block.getLong();
      return true;
    }

    private byte[] field() {
      byte[] bytes = new byte[block.getInt()];
      block.get(bytes);
      return bytes;
    }

    @Override
    public int compareTo(Cursor other) {
      return Long.compare(key, other.key);
    }
  }

  private static final class Merge implements Iterator<EncodedRow> {
    private final Iterator<Tuple2<Long, byte[]>> blocks;
    private final PriorityQueue<Cursor> open = new PriorityQueue<>();

    /**
     * The block opened last. Later blocks have larger first keys, so the next is opened once this
     * is read.
     */
    private @Nullable Cursor newest;

    Merge(Iterator<Tuple2<Long, byte[]>> blocks) {
      this.blocks = blocks;
      openNext();
    }

    @Override
    public boolean hasNext() {
      return !open.isEmpty();
    }

    @Override
    public EncodedRow next() {
      Cursor first = open.poll();
      if (first == null) {
        throw new NoSuchElementException();
      }
      EncodedRow row = first.row();
      if (first.advance()) {
        open.add(first);
      }
      if (first == newest) {
        openNext();
      }
      return row;
    }

    private void openNext() {
      newest = blocks.hasNext() ? new Cursor(blocks.next()._2()) : null;
      if (newest != null) {
        open.add(newest);
      }
    }
  }

  /** A partition for each shard, and an empty one after them. */
  private static final class ByShard extends Partitioner {
    private static final long serialVersionUID = 1L;
    private final ShardRanges ranges;

    ByShard(ShardRanges ranges) {
      this.ranges = ranges;
    }

    @Override
    public int numPartitions() {
      return ranges.count() + 1;
    }

    @Override
    public int getPartition(Object key) {
      return ranges.shardOf((Long) key);
    }
  }
}
