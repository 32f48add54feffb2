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
  /** Detours lead through so many of the nearest neighbours. */
  private static final int NEAR = 8;

  private final Kernels kernels = Kernels.get();
  private final LinkLayout layout;
  private final NeighbourSearch search;
  private final Int8Rows neighbours;
  private final float[] dots;
  private final long[] keys;

  Pruning(LinkLayout layout, NeighbourSearch search, int width, int keep) {
    this.layout = layout;
    this.search = search;
    neighbours = new Int8Rows(width, Math.max(NEAR, keep));
    dots = new float[keep * NEAR];
    keys = new long[keep];
  }

  /** Chooses for a point of the block, whose payload is {@code self}, and says how many links. */
  int prune(int point, int self) {
    NearestSets nearest = search.nearest();
    int count = 0;
    for (int rank = 0; rank < nearest.count(point) && count < keys.length; rank++) {
      keys[count] = nearest.key(point, rank);
      count += Keys.payload(keys[count]) != self ? 1 : 0;
    }
    for (int i = 0; i < count; i++) {
      int payload = Keys.payload(keys[i]);
      DecodedChunk chunk = search.chunk(layout.chunkOf(payload));
      int at = layout.rowOf(payload);
      chunk.points().copyRows(at, 1, neighbours, i);
      keys[i] += chunk.rows()[at] - at;
    }
    kernels.dots(neighbours, 0, count, neighbours, 0, NEAR, dots);
    kernels.orderByDetours(dots, neighbours, count, NEAR, keys);
    return Math.min(count, layout.degree());
  }

  /** The address of the row that a chosen link leads to. */
  int link(int rank) {
    return Keys.payload(keys[rank]);
  }

  float distance(int rank) {
    return Keys.cost(keys[rank]);
  }
}
