package io.shardwright.format.internal.links;

import io.shardwright.format.internal.shard.ShardReader;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The chunks of a segment, numbered through its shards, and cut into blocks: the runs of one
 * shard's chunks that are linked in one task. Immutable.
 */
final class SegmentChunks implements Serializable {
  private static final long serialVersionUID = 1L;

  private final int[] lists;
  private final int[] rows;

  /** For each chunk, the rows before it in its block. */
  private final int[] firstRows;

  private final int[] shardStarts;
  private final int[] blockStarts;

  /** The chunks of all lists in turn, and where those of each list start. */
  private final int[] byList;

  private final int[] listStarts;

  /** The list and the rows of each of a shard's chunks. */
  record Directory(int[] lists, int[] rows) implements Serializable {
    static Directory of(ShardReader shard) {
      return new Directory(
          IntStream.range(0, shard.chunks()).map(shard::cluster).toArray(),
          IntStream.range(0, shard.chunks()).map(shard::rows).toArray());
    }
  }

  SegmentChunks(List<Directory> shards, int listCount, int blockRows) {
    lists = shards.stream().flatMapToInt(shard -> Arrays.stream(shard.lists)).toArray();
    rows = shards.stream().flatMapToInt(shard -> Arrays.stream(shard.rows)).toArray();
    firstRows = new int[rows.length];
    shardStarts = new int[shards.size() + 1];
    List<Integer> starts = new ArrayList<>();
    for (int shard = 0; shard < shards.size(); shard++) {
      shardStarts[shard + 1] = shardStarts[shard] + shards.get(shard).rows.length;
      cut(shardStarts[shard], shardStarts[shard + 1], blockRows, starts);
    }
    starts.add(rows.length);
    blockStarts = starts.stream().mapToInt(Integer::intValue).toArray();
    listStarts = new int[listCount + 1];
    byList = Buckets.sort(lists, lists.length, listStarts);
  }

  /** Cuts a shard into blocks of about equal size. */
  private void cut(int from, int to, int blockRows, List<Integer> starts) {
    long total = Arrays.stream(rows, from, to).asLongStream().sum();
    long blocks = (total + blockRows - 1) / blockRows;
    long before = 0;
    long block = -1;
    for (int chunk = from; chunk < to; before += rows[chunk++]) {
      if (before * blocks / total > block) {
        block = before * blocks / total;
        starts.add(chunk);
      } else {
        firstRows[chunk] = firstRows[chunk - 1] + rows[chunk - 1];
      }
    }
  }

  int size() {
    return rows.length;
  }

  int longest() {
    return Arrays.stream(rows).max().orElse(0);
  }

  int list(int chunk) {
    return lists[chunk];
  }

  /** Deleted rows count. */
  int rows(int chunk) {
    return rows[chunk];
  }

  BitSet listsInUse() {
    BitSet used = new BitSet();
    Arrays.stream(lists).forEach(used::set);
    return used;
  }

  int lists() {
    return listStarts.length - 1;
  }

  int chunksOfList(int list) {
    return listStarts[list + 1] - listStarts[list];
  }

  /** One of a list's chunks, which are counted round and round. */
  int chunkOfList(int list, int turn) {
    return byList[listStarts[list] + turn % chunksOfList(list)];
  }

  /** The place of a chunk among those of its list. */
  int turnOf(int chunk) {
    int start = listStarts[lists[chunk]];
    return Arrays.binarySearch(byList, start, listStarts[lists[chunk] + 1], chunk) - start;
  }

  int shardOf(int chunk) {
    return runOf(shardStarts, chunk);
  }

  int firstChunkOfShard(int shard) {
    return shardStarts[shard];
  }

  int blocks() {
    return blockStarts.length - 1;
  }

  /** After the last block, the number of chunks. */
  int firstChunkOfBlock(int block) {
    return blockStarts[block];
  }

  int rowsOfBlock(int block) {
    int last = blockStarts[block + 1] - 1;
    return firstRows[last] + rows[last];
  }

  int firstRowInBlock(int chunk) {
    return firstRows[chunk];
  }

  private static int runOf(int[] starts, int chunk) {
    int found = Arrays.binarySearch(starts, chunk);
    return found >= 0 ? found : -found - 2;
  }
}
