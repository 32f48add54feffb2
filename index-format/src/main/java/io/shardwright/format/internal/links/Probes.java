package io.shardwright.format.internal.links;

import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.kernels.internal.Keys;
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

  /**
   * One round.
   *
   * @param picks if not 0, each point first ranks so many lists anew
   * @param comparisons the rows that a point is compared with, in whole lists
   * @param pointYield a point goes on if the round found so many of its {@link #BEST}
   * @param meanYield the block goes on if it found so many of a point's {@link #VERY_BEST} on
   *     average. The next round finds about half as many.
   */
  private record Round(int picks, int comparisons, int pointYield, double meanYield) {}

  /**
   * Easy data ends after two rounds. On hard data, the last two find one near neighbour in twelve,
   * and those shorten a search at recall 0.99 by a third, as no scan of near lists finds them.
   */
  private static final Round[] ROUNDS = {
    new Round(32, 600, 1, 0.75),
    new Round(0, 1000, 1, 0.75),
    new Round(96, 3500, 2, 0.6),
    new Round(0, 5000, 2, 0.3),
    new Round(0, 8000, 0, 0)
  };

  private static final int BEST = 24;
  private static final int VERY_BEST = 8;

  private final SegmentRows segment;
  private final SegmentChunks chunks;
  private final Block block;

  /** For each point, {@link #stride} lists, nearest first, and -1 in the unused places. */
  private int[] picks = new int[0];

  private int stride;

  /** For each list that was picked, the comparisons that a probe of it takes. */
  private final int[] costs;

  /** For each point, where its picks of this round start and end. */
  private final byte[] from;

  private final byte[] to;

  private final boolean[] isDone;
  private final boolean[] isRead;
  private long rowsLeft;
  private int round;

  /** This round's points by the list that they probe. */
  private int[] starts = new int[0];

  private int[] order = new int[0];

  /** About {@code budget} rows at most are read beside the block's. */
  Probes(SegmentRows segment, Block block, long budget) {
    this.segment = segment;
    this.chunks = segment.chunks;
    this.block = block;
    costs = new int[chunks.lists()];
    from = new byte[block.size()];
    to = new byte[block.size()];
    isDone = new boolean[block.size()];
    isRead = new boolean[chunks.lists()];
    rowsLeft = budget;
  }

  /** Starts the next round, and says whether there is one. */
  boolean nextRound() {
    if (round == ROUNDS.length) {
      return false;
    }
    Round next = ROUNDS[round++];
    if (next.picks > 0) {
      pick(next.picks);
    }
    readMostWanted(next.comparisons);
    starts = new int[chunks.lists() + 1];
    for (int point = 0; point < from.length; point++) {
      from[point] = to[point];
      int at = point * stride + to[point];
      for (int spent = 0; spent < next.comparisons && hasPick(point, at); at++) {
        if (isRead[picks[at]]) {
          starts[picks[at]]++;
          spent += costs[picks[at]];
        }
      }
      to[point] = (byte) (at - point * stride);
    }
    groupByList();
    return true;
  }

  /** Turns the counts in {@link #starts} into starts, and fills {@link #order}. */
  private void groupByList() {
    for (int list = 1; list < starts.length; list++) {
      starts[list] += starts[list - 1];
    }
    order = new int[starts[chunks.lists()]];
    for (int point = from.length - 1; point >= 0; point--) {
      for (int at = point * stride + from[point]; at < point * stride + to[point]; at++) {
        if (isRead[picks[at]]) {
          order[--starts[picks[at]]] = point;
        }
      }
    }
  }

  /** Ends the search of those whose sorted neighbours gained too little from this round. */
  void endRound(NearestSets nearest, LinkLayout layout) {
    if (round == ROUNDS.length) {
      return;
    }
    Round last = ROUNDS[round - 1];
    int[] probedBy = new int[chunks.lists()];
    Arrays.fill(probedBy, -1);
    long veryBest = 0;
    int probing = 0;
    for (int point = 0; point < from.length; point++) {
      // A point that only ran out of picks may go on with the next ones.
      if (from[point] == to[point]) {
        continue;
      }
      for (int rank = from[point]; rank < to[point]; rank++) {
        probedBy[picks[point * stride + rank]] = point;
      }
      int found = 0;
      for (int rank = 0; rank < Math.min(BEST, nearest.count(point)); rank++) {
        int chunk = layout.chunkOf(Keys.payload(nearest.key(point, rank)));
        int isNew = probedBy[chunks.list(chunk)] == point ? 1 : 0;
        found += isNew;
        veryBest += rank < VERY_BEST ? isNew : 0;
      }
      isDone[point] = found < last.pointYield;
      probing++;
    }
    if (probing > 0 && veryBest < last.meanYield * from.length) {
      round = ROUNDS.length;
    }
  }

  /** The lists that some point probes in this round, in order. */
  int[] lists() {
    return IntStream.range(0, chunks.lists()).filter(i -> starts[i + 1] > starts[i]).toArray();
  }

  /** The points that probe a list. */
  int[] pointsOf(int list) {
    return Arrays.copyOfRange(order, starts[list], starts[list + 1]);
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

  /** Gives the points that go on so many picks, less the lists that they have passed. */
  private void pick(int wanted) {
    ListChoice choice = new ListChoice(segment, block, wanted);
    int[] fresh = new int[block.size() * wanted];
    Arrays.fill(fresh, -1);
    int[] passedBy = new int[chunks.lists()];
    Arrays.fill(passedBy, -1);
    for (int index = 0; index < block.chunks.length; index++) {
      int[] points = Arrays.stream(block.pointsOf(index)).filter(i -> !isDone[i]).toArray();
      int[] lists = points.length == 0 ? points : choice.pick(index, points);
      for (int i = 0; i < points.length; i++) {
        int point = points[i];
        for (int rank = 0; rank < to[point]; rank++) {
          passedBy[picks[point * stride + rank]] = point;
        }
        for (int rank = 0, at = point * wanted; rank < wanted; rank++) {
          int list = lists[i * wanted + rank];
          if (list >= 0 && passedBy[list] != point) {
            fresh[at++] = list;
            if (costs[list] == 0) {
              costs[list] = Math.min(DecodedChunk.SHORT, rowsOf(chunksOf(list)));
            }
          }
        }
      }
    }
    picks = fresh;
    stride = wanted;
    Arrays.fill(to, (byte) 0);
  }

  /** Adds the lists that fit the budget, by the votes that they get for each of their rows. */
  private void readMostWanted(int comparisons) {
    float[] votes = new float[chunks.lists()];
    for (int point = 0; point < to.length; point++) {
      int at = point * stride + to[point];
      for (int spent = 0; spent < comparisons && hasPick(point, at); spent += costs[picks[at++]]) {
        votes[picks[at]] += 1f / (at % stride + 2);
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
    return !isDone[point] && at < (point + 1) * stride && picks[at] >= 0;
  }
}
