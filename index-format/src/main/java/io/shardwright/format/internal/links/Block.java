package io.shardwright.format.internal.links;

import io.shardwright.kernels.internal.Int8Rows;
import java.util.Arrays;
import java.util.stream.IntStream;

/** The live rows that one task links, numbered through the block's chunks as its points. */
final class Block {
  final int number;
  final int firstChunk;
  final DecodedChunk[] chunks;

  /** The first point of each chunk, and then the number of points. */
  final int[] starts;

  /** For each point, the index in {@link #chunks} of its chunk. */
  private final int[] chunkOf;

  Block(SegmentRows segment, int number) {
    this.number = number;
    firstChunk = segment.chunks.firstChunkOfBlock(number);
    chunks =
        segment.load(
            IntStream.range(firstChunk, segment.chunks.firstChunkOfBlock(number + 1)).toArray());
    starts = new int[chunks.length + 1];
    for (int i = 0; i < chunks.length; i++) {
      starts[i + 1] = starts[i] + chunks[i].size();
    }
    chunkOf = new int[size()];
    for (int i = 0; i < chunks.length; i++) {
      Arrays.fill(chunkOf, starts[i], starts[i + 1], i);
    }
  }

  int size() {
    return starts[chunks.length];
  }

  /** Copies some points to the first rows of {@code into}. */
  void gather(int[] points, int count, Int8Rows into) {
    for (int i = 0; i < count; i++) {
      int chunk = chunkOf[points[i]];
      chunks[chunk].points().copyRows(points[i] - starts[chunk], 1, into, i);
    }
  }
}
