package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.Region;
import io.shardwright.loader.internal.store.ChunkTable;
import org.jspecify.annotations.Nullable;

/**
 * The scan tier of just the rows that pass a prepared filter, in full blocks again. A masked block
 * takes as long to scan as a whole one. There is a chunk for each entry of the {@link Matches}.
 * Immutable.
 */
final class CopiedCodes {
  private static final int MAX_BYTES = 32 << 20;

  private final Matches matches;
  private final int blockBytes;
  private final int[] firstBlocks;
  private final Region blocks;

  /** For each lane of each block, the row's number in the index's chunk. */
  private final char[] rows;

  private CopiedCodes(Matches matches, int blockBytes, int[] firstBlocks) {
    this.matches = matches;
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
    CopiedCodes codes = new CopiedCodes(matches, model.blockBytes(), firstBlocks);
    codes.fill(model.scan(), index.chunks());
    return codes;
  }

  private void fill(ScanCodec codec, ChunkTable chunks) {
    byte[] record = new byte[codec.recordBytes()];
    byte[] packed = new byte[Blocks.count(1 << Keys.ROW_BITS) * blockBytes];
    Span source = new Span();
    for (int entry = 0; entry < matches.entries(); entry++) {
      int chunk = matches.chunk(entry);
      chunks.reader(chunk).part(chunks.inShard(chunk), Part.SCAN, source);
      int count = 0;
      for (int row = 0; row < chunks.rows(chunk); row++) {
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

  /** Adds an entry's chunk to a batch that has no deltas, and returns its slot. */
  int addTo(ChunkBatch batch, int entry, int list, float base) {
    return batch.add(
        entry, blocks, firstBlocks[entry] * blockBytes, 0, matches.count(entry), list, base);
  }

  Matches matches() {
    return matches;
  }

  /** The number in the index's chunk of a row of an entry's chunk. */
  int row(int entry, int copiedRow) {
    return rows[firstBlocks[entry] * Blocks.ROWS + copiedRow];
  }
}
