package io.shardwright.format.internal.links;

import io.shardwright.format.internal.cluster.CentroidSearcher;
import io.shardwright.format.internal.links.Products.Candidates;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.LinkKernels;
import io.shardwright.kernels.internal.NearestSets;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The other lists in which each point of a block looks for neighbours, nearest first and in rounds.
 * A point, and the whole block, goes on while its last round found enough neighbours, so hard data
 * gets more work than easy data. Only the lists that most points want are read, which bounds the
 * memory.
 */
final class Probes {
  /** The most chunks of one list that a block reads. */
  private static final int CHUNKS_A_LIST = 4;

  /** A point chooses among so many lists, the nearest to its own list's centroid. */
  private static final int CANDIDATES = 512;

  /** Those are compared in so many runs, which yield twice {@link #MOST}. */
  private static final int RUNS = 16;

  private static final int MOST = 32;

  /** The rows that a point is compared with in each round, in whole lists. */
  private static final int[] COMPARISONS = {600, 1000, 3500, 2500};

  /** A point goes on if a round found so many of its nearest {@link #BEST} neighbours. */
  private static final int LEAST_YIELD = 2;

  private static final int BEST = 24;

  /**
   * The block goes on if a round found so many of a point's {@link #VERY_BEST} on average. The next
   * round finds about half as many, which below this did not shorten searches.
   */
  private static final double LEAST_MEAN_YIELD = 0.75;

  private static final int VERY_BEST = 8;

  private final SegmentChunks chunks;
  private final Block block;

  /** For each point, {@link #MOST} lists, nearest first, and -1 in the unused places. */
  private final int[] picks;

  /** For each list that may be picked, the comparisons that a probe of it takes. */
  private final int[] costs;

  /**
   * For each point, where its picks of this round start and end. They end at MOST if it is done.
   */
  private final byte[] from;

  private final byte[] to;

  private final boolean[] isRead;
  private long rowsLeft;
  private int round;

  /** This round's picks by list. */
  private int[] starts = new int[0];

  private int[] order = new int[0];

  /** About {@code budget} rows at most are read beside the block's. */
  Probes(SegmentRows segment, Block block, long budget) {
    this.chunks = segment.chunks;
    this.block = block;
    picks = new int[block.size() * MOST];
    costs = new int[chunks.lists()];
    from = new byte[block.size()];
    to = new byte[block.size()];
    isRead = new boolean[chunks.lists()];
    rowsLeft = budget;
    CentroidSearcher searcher = segment.model.router().searcher(chunks.listsInUse());
    Int8Rows near = new Int8Rows(segment.centroids.width(), CANDIDATES);
    for (int i = 0; i < block.chunks.length; i++) {
      pick(i, listsNear(chunks.list(block.firstChunk + i), segment, searcher), segment, near);
    }
  }

  /** Starts the next round, and says whether there is one. */
  boolean nextRound() {
    if (round == COMPARISONS.length) {
      return false;
    }
    int comparisons = COMPARISONS[round++];
    readMostWanted(comparisons);
    int[] taken = new int[picks.length];
    Arrays.fill(taken, -1);
    for (int point = 0; point < from.length; point++) {
      from[point] = to[point];
      int at = point * MOST + to[point];
      for (int spent = 0; spent < comparisons && hasPick(point, at); at++) {
        taken[at] = isRead[picks[at]] ? picks[at] : -1;
        spent += isRead[picks[at]] ? costs[picks[at]] : 0;
      }
      to[point] = (byte) (at - point * MOST);
    }
    starts = new int[chunks.lists() + 1];
    order = Buckets.sort(taken, taken.length, starts);
    return order.length > 0;
  }

  /** Ends the search of those whose sorted neighbours gained too little from this round. */
  void endRound(NearestSets nearest, LinkLayout layout) {
    int[] probedBy = new int[chunks.lists()];
    Arrays.fill(probedBy, -1);
    long veryBest = 0;
    for (int point = 0; point < from.length; point++) {
      if (from[point] == to[point]) {
        continue;
      }
      for (int rank = from[point]; rank < to[point]; rank++) {
        probedBy[picks[point * MOST + rank]] = point;
      }
      int found = 0;
      for (int rank = 0; rank < Math.min(BEST, nearest.count(point)); rank++) {
        int chunk = layout.chunkOf(Keys.payload(nearest.key(point, rank)));
        int isNew = probedBy[chunks.list(chunk)] == point ? 1 : 0;
        found += isNew;
        veryBest += rank < VERY_BEST ? isNew : 0;
      }
      if (found < LEAST_YIELD) {
        to[point] = MOST;
      }
    }
    if (veryBest < LEAST_MEAN_YIELD * from.length) {
      round = COMPARISONS.length;
    }
  }

  /** The lists that some point probes in this round, in order. */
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

  /** Adds the lists that fit the budget, by the votes that they get for each of their rows. */
  private void readMostWanted(int comparisons) {
    float[] votes = new float[chunks.lists()];
    for (int point = 0; point < to.length; point++) {
      int at = point * MOST + to[point];
      for (int spent = 0; spent < comparisons && hasPick(point, at); spent += costs[picks[at++]]) {
        votes[picks[at]] += 1f / (at % MOST + 2);
      }
    }
    long[] wanted =
        IntStream.range(0, votes.length)
            .filter(list -> votes[list] > 0 && !isRead[list])
            .mapToLong(list -> Keys.of(-votes[list] / costs[list], list))
            .sorted()
            .toArray();
    for (int i = 0; i < wanted.length && rowsLeft > 0; i++) {
      isRead[Keys.payload(wanted[i])] = true;
      rowsLeft -= rowsOf(chunksOf(Keys.payload(wanted[i])));
    }
  }

  private boolean hasPick(int point, int at) {
    return at < (point + 1) * MOST && picks[at] >= 0;
  }
}
