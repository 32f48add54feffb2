package io.shardwright.format.internal.links;

import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.format.internal.shard.LinkLayout;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** One task: chooses the links of a block's rows, as messages for {@link BlockLinks}. */
final class BlockLinker {
  private final SegmentRows segment;
  private final SegmentChunks chunks;
  private final LinkLayout layout;
  private final int number;

  /** For each block, the links back to it so far, and their length. */
  private final int[][] back;

  private final int[] lengths;
  private final int[] blockOfChunk;

  BlockLinker(SegmentRows segment, int number) {
    this.segment = segment;
    this.number = number;
    chunks = segment.chunks;
    layout = segment.layout;
    back = new int[chunks.blocks()][];
    lengths = new int[back.length];
    blockOfChunk = new int[chunks.size()];
    for (int block = 0; block < back.length; block++) {
      Arrays.fill(
          blockOfChunk,
          chunks.firstChunkOfBlock(block),
          chunks.firstChunkOfBlock(block + 1),
          block);
    }
  }

  /** Reads up to {@code budget} rows beside the block's own. */
  List<KeyedBytes> run(long budget, Products products) {
    Block block = new Block(segment, number, products);
    Probes probes = new Probes(segment, block, budget);
    int keep = Pruning.candidates(layout.degree()) + 1;
    NeighbourSearch search = new NeighbourSearch(segment, block, probes, keep);
    Pruning pruning = new Pruning(layout, search, segment.centroids.width());
    int[] chosen = new int[1 + chunks.rowsOfBlock(number) * layout.degree()];
    chosen[0] = BlockLinks.CHOSEN;
    for (int i = 0; i < block.chunks.length; i++) {
      linkChunk(block, i, pruning, chosen);
    }
    List<KeyedBytes> messages = new ArrayList<>();
    messages.add(message(number, chosen, chosen.length));
    for (int to = 0; to < back.length; to++) {
      if (lengths[to] > 0) {
        messages.add(message(to, back[to], lengths[to]));
      }
    }
    return messages;
  }

  private void linkChunk(Block block, int index, Pruning pruning, int[] chosen) {
    int chunk = block.firstChunk + index;
    int degree = layout.degree();
    int first = 1 + chunks.firstRowInBlock(chunk) * degree;
    for (int row = 0; row < chunks.rows(chunk); row++) {
      int at = first + row * degree;
      Arrays.fill(chosen, at, at + degree, layout.address(chunk, row));
    }
    DecodedChunk decoded = block.chunks[index];
    for (int point = 0; point < decoded.size(); point++) {
      int row = decoded.row(point);
      int count = pruning.prune(block.starts[index] + point, layout.address(chunk, point));
      for (int rank = 0; rank < count; rank++) {
        int link = pruning.link(rank);
        chosen[first + row * degree + rank] = link;
        linkBack(
            link, BlockLinks.priority(rank, pruning.distance(rank)), layout.address(chunk, row));
      }
    }
  }

  private void linkBack(int from, int priority, int to) {
    int chunk = layout.chunkOf(from);
    int block = blockOfChunk[chunk];
    if (lengths[block] == 0) {
      back[block] = new int[] {BlockLinks.BACK};
      lengths[block] = 1;
    }
    int at = lengths[block];
    if (at + 3 > back[block].length) {
      back[block] = Arrays.copyOf(back[block], 2 * at + 64);
    }
    back[block][at] = chunks.firstRowInBlock(chunk) + layout.rowOf(from);
    back[block][at + 1] = priority;
    back[block][at + 2] = to;
    lengths[block] = at + 3;
  }

  private KeyedBytes message(int block, int[] ints, int length) {
    int shard = chunks.shardOf(chunks.firstChunkOfBlock(block));
    return new KeyedBytes(shard, block, BlockLinks.toBytes(ints, length));
  }
}
