package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Blocks;

/** Scan codes in full blocks again, as a masked block takes as long to scan as a whole one. */
final class CopiedCodes extends RowCopy {
  final int blockBytes;

  private final Model model;

  /** For each chunk of the shard, its first block and its count of rows. */
  private final int[] chunks;

  /** For each lane of each block, the row's number in the shard's chunk. */
  private final char[] rows;

  private CopiedCodes(Model model, ShardReader shard, int[] chunks, int blocks) {
    super(shard, Kind.CODES, Math.multiplyExact(blocks, model.blockBytes()));
    this.model = model;
    this.chunks = chunks;
    blockBytes = model.blockBytes();
    rows = new char[blocks * Blocks.ROWS];
  }

  /** Makes room for some rising rows. */
  static CopiedCodes of(Model model, ShardReader shard, int[] sorted) {
    int[] chunks = new int[2 * shard.chunks()];
    for (int i = 0, chunk = 0; i < sorted.length; i++) {
      chunk = shard.chunkOf(sorted[i], chunk);
      chunks[2 * chunk + 1]++;
    }
    int blocks = 0;
    for (int chunk = 0; chunk < shard.chunks(); chunk++) {
      chunks[2 * chunk] = blocks;
      blocks += Blocks.count(chunks[2 * chunk + 1]);
    }
    CopiedCodes codes = new CopiedCodes(model, shard, chunks, blocks);
    for (int chunk = 0, i = 0; i < sorted.length; chunk++) {
      for (int lane = 0; lane < codes.count(chunk); lane++) {
        codes.rows[chunks[2 * chunk] * Blocks.ROWS + lane] =
            (char) (sorted[i++] - shard.firstRow(chunk));
      }
    }
    return codes;
  }

  @Override
  boolean fill(OpenIndex index) {
    FilterReads.expectParts(index, shard, chunk -> count(chunk) > 0, Part.SCAN, Part.SCAN);
    byte[] record = new byte[model.scan().recordBytes()];
    byte[] packed = new byte[Blocks.count(ShardWriter.MAX_CHUNK_ROWS) * blockBytes];
    Span source = new Span();
    for (int chunk = 0; chunk < shard.chunks(); chunk++) {
      if (count(chunk) > 0) {
        shard.part(chunk, Part.SCAN, source);
        for (int lane = 0; lane < count(chunk); lane++) {
          model
              .scan()
              .unpack(source.buffer(), source.offset(), row(firstBlock(chunk), lane), record, 0);
          model.scan().pack(record, 0, packed, lane);
        }
        region
            .buffer()
            .put(
                chunks[2 * chunk] * blockBytes, packed, 0, Blocks.count(count(chunk)) * blockBytes);
      }
    }
    return true;
  }

  /** The rows that were copied from a chunk of the shard. */
  int count(int inShard) {
    return chunks[2 * inShard + 1];
  }

  int firstBlock(int inShard) {
    return chunks[2 * inShard];
  }

  /** The number in its chunk of a copied row, counted from the chunk's first block. */
  int row(int firstBlock, int copiedRow) {
    return rows[firstBlock * Blocks.ROWS + copiedRow];
  }
}
