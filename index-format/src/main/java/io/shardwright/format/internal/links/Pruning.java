package io.shardwright.format.internal.links;

import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.NearestSets;

/**
 * Chooses a point's links among its neighbours: first those that the fewest nearer neighbours lead
 * to as well. This is CAGRA's count of detours, by distance in place of rank, so that a task needs
 * no other task's results. Not thread-safe.
 */
final class Pruning {
  /** Detours lead through so many of the nearest neighbours. More gave no better links. */
  private static final int NEAR = 8;

  /** A neighbour is a near-copy if the furthest one's squared distance is so many times its own. */
  private static final int COPY_RATIO = 16;

  private final Kernels kernels = Kernels.get();
  private final LinkLayout layout;
  private final NeighbourSearch search;
  private final Int8Rows neighbours;
  private final float[] dots;
  private final long[] keys;

  /**
   * Fewer than the half of a row's links that it is sure to keep, so some lead out of its group.
   */
  private final int mostCopies;

  /** The neighbours to choose so many links from. */
  static int candidates(int degree) {
    return Math.min(NearestSets.MAX_KEEP - 1, Math.max(2 * degree, 2 * LinkLayout.DEFAULT_DEGREE));
  }

  Pruning(LinkLayout layout, NeighbourSearch search, int width) {
    this.layout = layout;
    this.search = search;
    keys = new long[candidates(layout.degree())];
    neighbours = new Int8Rows(width, keys.length);
    dots = new float[keys.length * NEAR];
    mostCopies = Math.max(1, layout.degree() * 3 / 8);
  }

  /** Chooses for a point of the block, whose payload is {@code self}, and says how many links. */
  int prune(int point, int self) {
    int count = listNeighbours(point, self);
    for (int i = 0; i < count; i++) {
      int payload = Keys.payload(keys[i]);
      DecodedChunk chunk = search.chunk(layout.chunkOf(payload));
      chunk.points().copyRows(layout.rowOf(payload), 1, neighbours, i);
    }
    kernels.dots(neighbours, 0, count, neighbours, 0, NEAR, dots);
    kernels.orderByDetours(dots, neighbours, count, NEAR, keys);
    return Math.min(count, layout.degree());
  }

  /** The address of the row that a chosen link leads to. */
  int link(int rank) {
    int payload = Keys.payload(keys[rank]);
    int chunk = layout.chunkOf(payload);
    return layout.address(chunk, search.chunk(chunk).row(layout.rowOf(payload)));
  }

  float distance(int rank) {
    return Keys.cost(keys[rank]);
  }

  private int listNeighbours(int point, int self) {
    NearestSets nearest = search.nearest();
    int found = nearest.count(point);
    float copyDistance = Keys.cost(nearest.key(point, Math.max(0, found - 1))) / COPY_RATIO;
    int count = 0;
    for (int rank = 0; rank < found && count < keys.length; rank++) {
      long key = nearest.key(point, rank);
      if (Keys.payload(key) != self && (count < mostCopies || Keys.cost(key) >= copyDistance)) {
        keys[count++] = key;
      }
    }
    return count;
  }
}
