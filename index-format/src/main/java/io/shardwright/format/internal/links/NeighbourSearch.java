package io.shardwright.format.internal.links;

import io.shardwright.format.internal.links.Products.Candidates;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.LinkKernels;
import io.shardwright.kernels.internal.NearestSets;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds near rows for every point of a block, as a batch search of an inverted file does: each list
 * meets all the points that probe it in one matrix product. A point takes only the nearest four of
 * each run of a list's rows. That needs no branch, and spreads its neighbours over the lists.
 */
final class NeighbourSearch {
  /** The longest run of another list's rows. */
  private static final int RUN = 384;

  private final LinkLayout layout;
  private final Block block;
  private final Probes probes;
  private final NearestSets nearest;

  /** By number in the segment; null where the block has no use for one. */
  private final DecodedChunk[] loaded;

  /** Runs the search, for {@code keep} neighbours, of which one may be the point itself. */
  NeighbourSearch(SegmentRows segment, Block block, Probes probes, int keep) {
    this.layout = segment.layout;
    this.block = block;
    this.probes = probes;
    nearest = new NearestSets(block.size(), keep);
    loaded = new DecodedChunk[segment.chunks.size()];
    System.arraycopy(block.chunks, 0, loaded, block.firstChunk, block.chunks.length);
    searchOwnLists(segment, keep);
    while (probes.nextRound()) {
      int[] lists = probes.lists();
      load(segment, Arrays.stream(lists).mapToObj(probes::chunksOf));
      for (int list : lists) {
        probe(probes.chunksOf(list), probes.pointsOf(list), DecodedChunk.SHORT, 1);
      }
      Kernels.get().sortSets(nearest);
      probes.endRound(nearest, layout);
    }
    Kernels.get().sortSets(nearest);
  }

  /** For each point. A payload is the address of a chunk's point, not yet of its row. */
  NearestSets nearest() {
    return nearest;
  }

  /** A chunk in which a neighbour was found. */
  DecodedChunk chunk(int number) {
    return loaded[number];
  }

  private void searchOwnLists(SegmentRows segment, int keep) {
    List<int[]> beside =
        IntStream.range(0, block.chunks.length)
            .mapToObj(i -> probes.chunksBeside(block.firstChunk + i))
            .toList();
    load(segment, beside.stream());
    // Half of a point's neighbours can come from its own list, or all if there is no other.
    int runs = keep / LinkKernels.TAKEN / (segment.chunks.listsInUse().cardinality() > 1 ? 2 : 1);
    for (int i = 0; i < block.chunks.length; i++) {
      probe(beside.get(i), block.pointsOf(i), 2 * DecodedChunk.SHORT, runs);
    }
  }

  private void load(SegmentRows segment, Stream<int[]> chunks) {
    BitSet wanted = new BitSet();
    chunks.flatMapToInt(Arrays::stream).filter(chunk -> loaded[chunk] == null).forEach(wanted::set);
    int[] numbers = wanted.stream().toArray();
    DecodedChunk[] others = segment.load(numbers);
    for (int i = 0; i < numbers.length; i++) {
      loaded[numbers[i]] = others[i];
    }
  }

  /**
   * Compares each point with about {@code comparisons} rows of a list's chunks, or with all, in at
   * least so many runs.
   */
  private void probe(int[] chunks, int[] points, int comparisons, int runs) {
    double share = Math.min(1, (double) comparisons / probes.rowsOf(chunks));
    for (int chunk : chunks) {
      Int8Rows cells = loaded[chunk].cells();
      if (cells == null) {
        compare(chunk, 0, points, runs);
      } else {
        probeCells(chunk, cells, (int) Math.ceil(share * cells.rows()), points);
      }
    }
  }

  /** Compares each point with its nearest cells of a chunk. */
  private void probeCells(int chunk, Int8Rows cells, int wanted, int[] points) {
    Candidates all = new Candidates(cells, 0, cells.rows(), LinkKernels.TAKEN, 0);
    int[] picks = block.nearest(points, all, wanted);
    int[] starts = new int[cells.rows() + 1];
    int[] order = Buckets.sort(picks, picks.length, starts);
    for (int cell = 0; cell < cells.rows(); cell++) {
      int[] some = Arrays.copyOfRange(order, starts[cell], starts[cell + 1]);
      for (int i = 0; i < some.length; i++) {
        some[i] = points[some[i] / wanted];
      }
      compare(chunk, cell, some, 1);
    }
  }

  private void compare(int chunk, int cell, int[] points, int leastRuns) {
    int first = loaded[chunk].cellStarts()[cell];
    int size = loaded[chunk].cellStarts()[cell + 1] - first;
    if (size > 0) {
      int runs = Math.max(leastRuns, (size + RUN - 1) / RUN);
      int run = (size + runs - 1) / runs;
      Int8Rows rows = loaded[chunk].points();
      block.offer(
          points, new Candidates(rows, first, size, run, layout.address(chunk, 0)), nearest);
    }
  }
}
