package io.shardwright.format.internal.links;

import io.shardwright.format.internal.links.Products.Candidates;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.NearestSets;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The live rows that one task links, numbered through the block's chunks as its points. Not
 * thread-safe.
 */
final class Block {
  final int number;
  final int firstChunk;
  final DecodedChunk[] chunks;

  /** The first point of each chunk, and then the number of points. */
  final int[] starts;

  /** For each point, the index in {@link #chunks} of its chunk. */
  private final int[] chunkOf;

  private final Products products;
  private final Int8Rows gathered;
  private final int[] owners;

  Block(SegmentRows segment, int number, Products products) {
    this.number = number;
    this.products = products;
    firstChunk = segment.chunks.firstChunkOfBlock(number);
    int end = segment.chunks.firstChunkOfBlock(number + 1);
    chunks = segment.load(IntStream.range(firstChunk, end).toArray());
    starts = new int[chunks.length + 1];
    for (int i = 0; i < chunks.length; i++) {
      starts[i + 1] = starts[i] + chunks[i].size();
    }
    chunkOf = new int[size()];
    for (int i = 0; i < chunks.length; i++) {
      Arrays.fill(chunkOf, starts[i], starts[i + 1], i);
    }
    owners = new int[products.batch()];
    gathered = new Int8Rows(segment.centroids.width(), owners.length);
  }

  int size() {
    return starts[chunks.length];
  }

  /** The points of one of {@link #chunks}. */
  int[] pointsOf(int index) {
    return IntStream.range(starts[index], starts[index + 1]).toArray();
  }

  /** Offers candidates to some points, each of which has the set of its number. */
  void offer(int[] points, Candidates candidates, NearestSets sets) {
    for (int from = 0; from < points.length; from += owners.length) {
      int size = gather(points, from);
      System.arraycopy(points, from, owners, 0, size);
      products.offer(gathered, owners, size, candidates, sets);
    }
  }

  /** For each of some points, {@code wanted} payloads, nearest first, and -1 where they run out. */
  int[] nearest(int[] points, Candidates candidates, int wanted) {
    int[] payloads = new int[points.length * wanted];
    NearestSets sets = new NearestSets(Math.min(points.length, owners.length), wanted);
    Arrays.setAll(owners, set -> set);
    for (int from = 0; from < points.length; from += owners.length) {
      int size = gather(points, from);
      sets.clear();
      products.offer(gathered, owners, size, candidates, sets);
      Kernels.get().sortSets(sets);
      for (int set = 0, at = from * wanted; set < size; set++) {
        for (int rank = 0; rank < wanted; rank++) {
          payloads[at++] = rank < sets.count(set) ? Keys.payload(sets.key(set, rank)) : -1;
        }
      }
    }
    return payloads;
  }

  /** Copies the next batch of points together, and says how many they are. */
  private int gather(int[] points, int from) {
    int size = Math.min(owners.length, points.length - from);
    for (int i = 0; i < size; i++) {
      int point = points[from + i];
      chunks[chunkOf[point]].points().copyRows(point - starts[chunkOf[point]], 1, gathered, i);
    }
    return size;
  }
}
