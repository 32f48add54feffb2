package io.shardwright.format.internal.links;

import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.LinkKernels;
import io.shardwright.kernels.internal.NearestSets;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;

/**
 * Finds near rows for every point of a block, as a batch search of an inverted file does: each list
 * meets all the points that probe it in one matrix product. Not thread-safe.
 */
final class NeighbourSearch {
  /** The points of one product, whose results then fit the second-level cache. */
  static final int BATCH = 96;

  private static final int OWN = 4;
  private static final int OTHER = 384;

  private final Kernels kernels = Kernels.get();
  private final LinkLayout layout;
  private final Block block;
  private final Probes probes;
  private final NearestSets nearest;
  private final Int8Rows gathered;
  private final int[] owners = new int[BATCH];
  private final float[] dots = new float[BATCH * DecodedChunk.SHORT + LinkKernels.SPARE_DOTS];

  /** By number in the segment; null where the block has no use for one. */
  private final DecodedChunk[] loaded;

  /** Runs the search, for {@code keep} neighbours, of which one may be the point itself. */
  NeighbourSearch(SegmentRows segment, Block block, Probes probes, int keep) {
    this.layout = segment.layout;
    this.block = block;
    this.probes = probes;
    nearest = new NearestSets(block.size(), keep);
    gathered = new Int8Rows(segment.model.centroids().width(), BATCH);
    loaded = new DecodedChunk[segment.chunks.size()];
    int[] lists = probes.lists();
    load(segment, lists);
    for (int i = 0; i < block.chunks.length; i++) {
      int[] points = IntStream.range(block.starts[i], block.starts[i + 1]).toArray();
      probe(probes.chunksBeside(block.firstChunk + i), points, 2 * DecodedChunk.SHORT, OWN);
    }
    for (int list : lists) {
      probe(probes.chunksOf(list), probes.pointsOf(list), DecodedChunk.SHORT, 1);
    }
    kernels.sortSets(nearest);
  }

  /** For each point. A payload is the address of a chunk's point, not yet of its row. */
  NearestSets nearest() {
    return nearest;
  }

  /** A chunk in which a neighbour was found. */
  DecodedChunk chunk(int number) {
    return loaded[number];
  }

  private void load(SegmentRows segment, int[] lists) {
    BitSet wanted = new BitSet();
    for (int i = 0; i < block.chunks.length; i++) {
      Arrays.stream(probes.chunksBeside(block.firstChunk + i)).forEach(wanted::set);
    }
    for (int list : lists) {
      Arrays.stream(probes.chunksOf(list)).forEach(wanted::set);
    }
    wanted.clear(block.firstChunk, block.firstChunk + block.chunks.length);
    System.arraycopy(block.chunks, 0, loaded, block.firstChunk, block.chunks.length);
    int[] numbers = wanted.stream().toArray();
    DecodedChunk[] others = segment.load(numbers);
    for (int i = 0; i < numbers.length; i++) {
      loaded[numbers[i]] = others[i];
    }
  }

  /** Compares each point with about {@code comparisons} rows of a list's chunks, or with all. */
  private void probe(int[] chunks, int[] points, int comparisons, int most) {
    double share = Math.min(1, (double) comparisons / probes.rowsOf(chunks));
    for (int chunk : chunks) {
      Int8Rows cells = loaded[chunk].cells();
      if (cells == null) {
        compare(chunk, 0, points, most);
      } else {
        probeCells(chunk, cells, (int) Math.ceil(share * cells.rows()), points, most);
      }
    }
  }

  private void probeCells(int chunk, Int8Rows cells, int wanted, int[] points, int most) {
    int[] picks = new int[points.length * wanted];
    Arrays.fill(picks, -1);
    NearestSets sets = new NearestSets(BATCH, wanted);
    int[] inOrder = IntStream.range(0, BATCH).toArray();
    for (int from = 0; from < points.length; from += BATCH) {
      int count = gather(points, from);
      kernels.dots(cells, 0, cells.rows(), gathered, 0, count, dots);
      sets.clear();
      kernels.offer(
          dots, gathered, inOrder, count, cells, 0, cells.rows(), LinkKernels.TAKEN, 0, sets);
      kernels.sortSets(sets);
      for (int set = 0; set < count; set++) {
        for (int i = 0; i < sets.count(set); i++) {
          picks[(from + set) * wanted + i] = Keys.payload(sets.key(set, i));
        }
      }
    }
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

  private void compare(int chunk, int cell, int[] points, int most) {
    Int8Rows rows = loaded[chunk].points();
    int first = loaded[chunk].cellStarts()[cell];
    int size = loaded[chunk].cellStarts()[cell + 1] - first;
    int runs = Math.max(most, (size + OTHER - 1) / OTHER);
    int run = (size + runs - 1) / Math.max(1, runs);
    for (int from = 0; size > 0 && from < points.length; from += BATCH) {
      int count = gather(points, from);
      kernels.dots(rows, first, size, gathered, 0, count, dots);
      kernels.offer(
          dots, gathered, owners, count, rows, first, size, run, layout.address(chunk, 0), nearest);
    }
  }

  /** Makes the next batch of points the owners, and says how many they are. */
  private int gather(int[] points, int from) {
    int count = Math.min(BATCH, points.length - from);
    System.arraycopy(points, from, owners, 0, count);
    block.gather(owners, count, gathered);
    return count;
  }
}
