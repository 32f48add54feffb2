package io.shardwright.format.internal.links;

import io.shardwright.format.internal.cluster.CentroidSearcher;
import io.shardwright.format.internal.links.Products.Candidates;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.LinkKernels;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The other lists in which each point of a block looks for neighbours: its nearest, until it has
 * spent its comparisons. Only the lists that most points want are read, which bounds the memory.
 */
final class Probes {
  /** The most chunks of one list that a block reads. */
  private static final int CHUNKS_A_LIST = 4;

  /** A point chooses among so many lists, the nearest to its own list's centroid. */
  private static final int CANDIDATES = 512;

  /** Those are compared in so many runs, which yield three times {@link #MOST}. */
  private static final int RUNS = 12;

  private static final int MOST = 16;
  private static final int LEAST = 5;

  /**
   * Beyond the {@link #LEAST} lists, a point probes until it has been compared with so many rows.
   */
  private static final int COMPARISONS = 3000;

  private final SegmentChunks chunks;
  private final Block block;

  /** For each point, {@link #MOST} lists, nearest first, and -1 in the unused places. */
  private final int[] picks;

  /** For each list that may be picked, the comparisons that a probe of it takes. */
  private final int[] costs;

  private final int[] starts;
  private final int[] order;

  /** About {@code budget} rows at most are read beside the block's. */
  Probes(SegmentRows segment, Block block, long budget) {
    this.chunks = segment.chunks;
    this.block = block;
    picks = new int[block.size() * MOST];
    costs = new int[chunks.lists()];
    CentroidSearcher searcher = segment.model.router().searcher(chunks.listsInUse());
    Int8Rows near = new Int8Rows(segment.centroids.width(), CANDIDATES);
    for (int i = 0; i < block.chunks.length; i++) {
      pick(i, listsNear(chunks.list(block.firstChunk + i), segment, searcher), segment, near);
    }
    keepOnly(mostWanted(budget));
    starts = new int[chunks.lists() + 1];
    order = Buckets.sort(picks, picks.length, starts);
  }

  /** The lists that some point probes, in order. */
  int[] lists() {
    return IntStream.range(0, chunks.lists()).filter(i -> starts[i + 1] > starts[i]).toArray();
  }

  /** The points that probe a list. */
  int[] pointsOf(int list) {
    int[] points = new int[starts[list + 1] - starts[list]];
    for (int i = 0; i < points.length; i++) {
      points[i] = order[starts[list] + i] / MOST;
    }
    return points;
  }

  /** The chunks that a probe of a list reads. Of a very long list, each block takes others. */
  int[] chunksOf(int list) {
    return chunksFrom(list, block.number * CHUNKS_A_LIST);
  }

  /** The chunks of its own list that a chunk's points are compared with. The first is itself. */
  int[] chunksBeside(int chunk) {
    return chunksFrom(chunks.list(chunk), chunks.turnOf(chunk));
  }

  int rowsOf(int[] some) {
    int rows = 0;
    for (int chunk : some) {
      rows += chunks.rows(chunk);
    }
    return rows;
  }

  private int[] chunksFrom(int list, int turn) {
    int[] some = new int[Math.min(CHUNKS_A_LIST, chunks.chunksOfList(list))];
    for (int i = 0; i < some.length; i++) {
      some[i] = chunks.chunkOfList(list, turn + i);
    }
    return some;
  }

  private static int[] listsNear(int own, SegmentRows segment, CentroidSearcher searcher) {
    float[] centroid = new float[segment.centroids.width()];
    segment.centroids.get(own, centroid, 0);
    int found = searcher.findNearest(centroid, CANDIDATES);
    return Arrays.stream(searcher.keys(), 0, found)
        .mapToInt(Keys::payload)
        .filter(list -> list != own)
        .toArray();
  }

  /** Picks for the points of one of the block's chunks, among lists that come nearest first. */
  private void pick(int index, int[] nearestFirst, SegmentRows segment, Int8Rows near) {
    int count = nearestFirst.length;
    int run = Math.max(LinkKernels.TAKEN, (count + RUNS - 1) / RUNS);
    int[] lists = new int[count];
    // The lists are dealt round the runs, as each run yields only a few.
    for (int place = 0, rank = 0; place < run; place++) {
      for (int at = place; at < count; at += run) {
        int list = nearestFirst[rank++];
        lists[at] = list;
        segment.centroids.copyRows(list, 1, near, at);
        if (costs[list] == 0) {
          costs[list] = Math.min(DecodedChunk.SHORT, rowsOf(chunksOf(list)));
        }
      }
    }
    int[] places =
        block.nearest(block.pointsOf(index), new Candidates(near, 0, count, run, 0), MOST);
    for (int i = 0; i < places.length; i++) {
      picks[block.starts[index] * MOST + i] = places[i] < 0 ? -1 : lists[places[i]];
    }
  }

  /** The lists that fit the budget, by the votes that they get for each of their rows. */
  private boolean[] mostWanted(long budget) {
    float[] votes = new float[chunks.lists()];
    for (int at = 0; at < picks.length; at += MOST) {
      int spent = 0;
      for (int rank = 0; rank < MOST && picks[at + rank] >= 0 && mayProbe(rank, spent); rank++) {
        votes[picks[at + rank]] += 1f / (rank + 2);
        spent += costs[picks[at + rank]];
      }
    }
    long[] wanted =
        IntStream.range(0, votes.length)
            .filter(list -> votes[list] > 0)
            .mapToLong(list -> Keys.of(-votes[list] / costs[list], list))
            .sorted()
            .toArray();
    boolean[] isRead = new boolean[votes.length];
    long left = budget;
    for (int i = 0; i < wanted.length && left > 0; i++) {
      isRead[Keys.payload(wanted[i])] = true;
      left -= rowsOf(chunksOf(Keys.payload(wanted[i])));
    }
    return isRead;
  }

  /** Leaves each point the first of its picks that are read, as many as it may probe. */
  private void keepOnly(boolean[] isRead) {
    for (int at = 0; at < picks.length; at += MOST) {
      for (int i = at, spent = 0, taken = 0; i < at + MOST && picks[i] >= 0; i++) {
        if (isRead[picks[i]] && mayProbe(taken, spent)) {
          spent += costs[picks[i]];
          taken++;
        } else {
          picks[i] = -1;
        }
      }
    }
  }

  private static boolean mayProbe(int taken, int spent) {
    return taken < LEAST || spent < COMPARISONS;
  }
}
