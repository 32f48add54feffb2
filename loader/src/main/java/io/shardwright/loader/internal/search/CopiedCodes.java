package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Region;
import org.jspecify.annotations.Nullable;

/**
 * The scan tier of just the rows that pass a prepared filter, in full blocks again. A masked block
 * takes as long to scan as a whole one. There is a list for each entry of the {@link Matches}.
 * Immutable.
 */
final class CopiedCodes {
  private static final int MAX_BYTES = 32 << 20;

  private final int blockBytes;
  private final int[] firstBlocks;
  private final Region blocks;

  /** For each lane of each block, the row's number in the index's list. */
  private final char[] rows;

  private CopiedCodes(int blockBytes, int[] firstBlocks) {
    this.blockBytes = blockBytes;
    this.firstBlocks = firstBlocks;
    int count = firstBlocks[firstBlocks.length - 1];
    blocks = Region.allocate(count * blockBytes);
    rows = new char[count * Blocks.ROWS];
  }

  /** Null where they would be large, or spare a scan less than a quarter of its blocks. */
  static @Nullable CopiedCodes of(OpenIndex index, Matches matches) {
    Model model = index.model();
    int[] firstBlocks = new int[matches.entries() + 1];
    long masked = 0;
    for (int entry = 0; entry < matches.entries(); entry++) {
      firstBlocks[entry + 1] = firstBlocks[entry] + Blocks.count(matches.count(entry));
      masked += matches.blocks(entry);
    }
    long copied = firstBlocks[matches.entries()];
    if (!model.settings().isDefaultFamily()
        || copied * model.blockBytes() > MAX_BYTES
        || 4 * copied >= 3 * masked) {
      return null;
    }
    CopiedCodes codes = new CopiedCodes(model.blockBytes(), firstBlocks);
    codes.fill(model.scan(), index.lists(), matches);
    return codes;
  }

  private void fill(ScanCodec codec, ListTable lists, Matches matches) {
    byte[] record = new byte[codec.recordBytes()];
    byte[] packed = new byte[Blocks.count(1 << Keys.ROW_BITS) * blockBytes];
    Span source = new Span();
    for (int entry = 0; entry < matches.entries(); entry++) {
      int list = matches.list(entry);
      lists.reader(list).part(lists.inShard(list), Part.SCAN, source);
      int count = 0;
      for (int row = 0; row < lists.rows(list); row++) {
        if (matches.has(entry, row)) {
          codec.unpack(source.buffer(), source.offset(), row, record, 0);
          codec.pack(record, 0, packed, count);
          rows[firstBlocks[entry] * Blocks.ROWS + count++] = (char) row;
        }
      }
      int bytes = Blocks.count(count) * blockBytes;
      blocks.buffer().put(firstBlocks[entry] * blockBytes, packed, 0, bytes);
    }
  }

  /** Adds an entry's list, of so many rows, to a batch that has no deltas, and returns its slot. */
  int addTo(ChunkBatch batch, int entry, int count, int cluster, float base) {
    return batch.add(blocks, firstBlocks[entry] * blockBytes, 0, count, cluster, base);
  }

  /** The number in the index's list of a row of an entry's list. */
  int row(int entry, int copiedRow) {
    return rows[firstBlocks[entry] * Blocks.ROWS + copiedRow];
  }
}
