package io.shardwright.format.internal.links;

import io.shardwright.format.internal.cluster.CentroidSearcher;
import io.shardwright.format.internal.links.Products.Candidates;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.LinkKernels;
import java.util.Arrays;

/** Ranks, for the points of a block, the lists whose centroids are nearest to them. */
final class ListChoice {
  /** A point chooses among so many lists for each that it wants: those nearest to its own list. */
  private static final int CANDIDATES_A_PICK = 16;

  private final SegmentRows segment;
  private final Block block;
  private final int wanted;
  private final CentroidSearcher searcher;
  private final Int8Rows near;

  ListChoice(SegmentRows segment, Block block, int wanted) {
    this.segment = segment;
    this.block = block;
    this.wanted = wanted;
    searcher = segment.model.router().searcher(segment.chunks.listsInUse());
    near = new Int8Rows(segment.centroids.width(), CANDIDATES_A_PICK * wanted);
  }

  /**
   * For each of some points of one of the block's chunks, the wanted number of other lists, nearest
   * first, and -1 where they run out.
   */
  int[] pick(int index, int[] points) {
    int[] nearestFirst = listsNear(segment.chunks.list(block.firstChunk + index));
    int count = nearestFirst.length;
    // Each run yields only a few, so the lists are dealt round runs that yield twice the wanted.
    int runs = 2 * wanted / LinkKernels.TAKEN;
    int run = Math.max(LinkKernels.TAKEN, (count + runs - 1) / runs);
    int[] lists = new int[count];
    for (int place = 0, rank = 0; place < run; place++) {
      for (int at = place; at < count; at += run) {
        lists[at] = nearestFirst[rank++];
        segment.centroids.copyRows(lists[at], 1, near, at);
      }
    }
    int[] picks = block.nearest(points, new Candidates(near, 0, count, run, 0), wanted);
    for (int i = 0; i < picks.length; i++) {
      picks[i] = picks[i] < 0 ? -1 : lists[picks[i]];
    }
    return picks;
  }

  private int[] listsNear(int own) {
    float[] centroid = new float[segment.centroids.width()];
    segment.centroids.get(own, centroid, 0);
    int found = searcher.findNearest(centroid, near.rows());
    return Arrays.stream(searcher.keys(), 0, found)
        .mapToInt(Keys::payload)
        .filter(list -> list != own)
        .toArray();
  }
}
