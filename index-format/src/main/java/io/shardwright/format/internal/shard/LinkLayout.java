package io.shardwright.format.internal.shard;

import java.io.Serializable;

/**
 * How a segment stores its links. A link is an address, {@code chunk << rowBits | row in chunk},
 * where chunks are numbered through the segment's shards in turn.
 *
 * @param degree the links of each row
 * @param chunks the chunks of the whole segment
 */
public record LinkLayout(int degree, int linkBytes, int rowBits, int chunks)
    implements Serializable {
  public static final int DEFAULT_DEGREE = 16;
  public static final int MAX_DEGREE = 64;

  private static final int MAX_ROW_BITS = bitsFor(ShardWriter.MAX_CHUNK_ROWS);

  public LinkLayout {
    if (degree < 1
        || degree > MAX_DEGREE
        || (linkBytes != 3 && linkBytes != 4)
        || rowBits < 0
        || rowBits > MAX_ROW_BITS
        || chunks < 1
        || bitsFor(chunks) + rowBits > linkBytes * Byte.SIZE) {
      throw new IllegalArgumentException("the layout of the links is impossible");
    }
  }

  /** The smallest layout for a segment that {@link #fits}. */
  public static LinkLayout of(int degree, int chunks, int longestChunk) {
    return new LinkLayout(degree, linkBytes(chunks, longestChunk), bitsFor(longestChunk), chunks);
  }

  /** The bytes of a link in such a segment. */
  public static int linkBytes(long chunks, int longestChunk) {
    return bitsFor(chunks) + bitsFor(longestChunk) <= 3 * Byte.SIZE ? 3 : 4;
  }

  /** Whether 32 bits can address every row of a segment. */
  public static boolean fits(long chunks, int longestChunk) {
    return chunks <= Integer.MAX_VALUE && bitsFor(chunks) + bitsFor(longestChunk) <= Integer.SIZE;
  }

  /** The bytes of one row's links. */
  public int rowBytes() {
    return degree * linkBytes;
  }

  /** An unsigned number. */
  public int address(int chunk, int row) {
    return chunk << rowBits | row;
  }

  public int chunkOf(int address) {
    return address >>> rowBits;
  }

  public int rowOf(int address) {
    return address & ((1 << rowBits) - 1);
  }

  private static int bitsFor(long values) {
    return Long.SIZE - Long.numberOfLeadingZeros(values - 1);
  }
}
