package io.shardwright.format.internal.links;

import io.shardwright.format.internal.cluster.CentroidSearcher;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.LinkKernels;
import io.shardwright.kernels.internal.NearestSets;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The other lists in which each point of a block looks for neighbours: its nearest, until it has
 * spent its comparisons. Only the lists that most points want are read, which bounds the memory.
 */
final class Probes {
  /** The most chunks of one list that a block reads. */
  static final int CHUNKS_A_LIST = 4;

  /** A point chooses among so many lists, the nearest to its own list's centroid. */
  private static final int CANDIDATES = 512;

  private static final int RUNS = 12;

  private static final int MOST = 24;
  private static final int LEAST = 5;
  private static final int COMPARISONS = 3000;

  private final SegmentChunks chunks;
  private final Block block;

  /** For each point, up to {@link #MOST} lists, nearest first, and -1 in the unused places. */
  private final int[] picks;

  /** For each list, the comparisons that a probe of it takes. */
  private final int[] costs;

  private final int[] starts;
  private final int[] order;

  /** At most {@code budget} rows are read beside the block's. */
  Probes(SegmentRows segment, Block block, long budget) {
    this.chunks = segment.chunks;
    this.block = block;
    picks = new int[block.size() * MOST];
    Arrays.fill(picks, -1);
    costs = new int[chunks.lists()];
    route(segment);
    boolean[] isRead = mostWanted(budget);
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

  private boolean mayProbe(int taken, int spent) {
    return taken < LEAST || spent < COMPARISONS;
  }

  private void route(SegmentRows segment) {
    Kernels kernels = Kernels.get();
    Int8Rows centroids = segment.centroids;
    CentroidSearcher searcher = segment.model.router().searcher(chunks.listsInUse());
    float[] centroid = new float[centroids.width()];
    Int8Rows near = new Int8Rows(centroids.width(), CANDIDATES + 1);
    int[] lists = new int[near.rows()];
    NearestSets sets = new NearestSets(NeighbourSearch.BATCH, MOST);
    int[] owners = IntStream.range(0, NeighbourSearch.BATCH).toArray();
    float[] dots = new float[owners.length * near.rows() + LinkKernels.SPARE_DOTS];
    Int8Rows points = new Int8Rows(centroids.width(), owners.length);
    for (int i = 0; i < block.chunks.length; i++) {
      int own = chunks.list(block.firstChunk + i);
      centroids.get(own, centroid, 0);
      int found = searcher.findNearest(centroid, CANDIDATES);
      int[] nearest =
          Arrays.stream(searcher.keys(), 0, found)
              .mapToInt(Keys::payload)
              .filter(list -> list != own)
              .toArray();
      // The nearest are dealt round the runs, as each run yields only a few.
      int run = Math.max(LinkKernels.TAKEN, (nearest.length + RUNS - 1) / RUNS);
      int count = nearest.length;
      for (int place = 0, rank = 0; place < run; place++) {
        for (int at = place; at < count; at += run) {
          int list = nearest[rank++];
          lists[at] = list;
          centroids.copyRows(list, 1, near, at);
          if (costs[list] == 0) {
            costs[list] = Math.min(DecodedChunk.SHORT, rowsOf(chunksOf(list)));
          }
        }
      }
      for (int from = 0; count > 0 && from < block.chunks[i].size(); from += owners.length) {
        int size = Math.min(owners.length, block.chunks[i].size() - from);
        block.chunks[i].points().copyRows(from, size, points, 0);
        kernels.dots(near, 0, count, points, 0, size, dots);
        sets.clear();
        kernels.offer(dots, points, owners, size, near, 0, count, run, 0, sets);
        kernels.sortSets(sets);
        for (int set = 0; set < size; set++) {
          for (int rank = 0; rank < sets.count(set); rank++) {
            picks[(block.starts[i] + from + set) * MOST + rank] =
                lists[Keys.payload(sets.key(set, rank))];
          }
        }
      }
    }
  }

  /** The lists that fit the budget, by the votes that they get for each of their rows. */
  private boolean[] mostWanted(long budget) {
    float[] votes = new float[chunks.lists()];
    for (int at = 0; at < picks.length; at += MOST) {
      for (int rank = 0, spent = 0;
          rank < MOST && picks[at + rank] >= 0 && mayProbe(rank, spent);
          spent += costs[picks[at + rank++]]) {
        votes[picks[at + rank]] += 1f / (rank + 2);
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
}
