package io.shardwright.kernels.internal;

import java.util.Arrays;
import java.util.Objects;

/**
 * The chunks that one search reads, so that one call of a kernel covers them all. A chunk is known
 * by its slot, and lies within its region: {@link #add} sees to that. Not thread-safe.
 */
public final class ChunkBatch {
  public static final int MAX_CHUNKS = 1 << (Integer.SIZE - Keys.ROW_BITS);

  /** A list_entry of kernels.h: blocks, deltas, rows and base, cluster and mask. */
  private static final int LONGS = 4;

  /** For Java: where the blocks start, where the deltas start, and the owner's number. */
  private static final int INTS = 3;

  final int blockBytes;
  final int deltaBytes;
  char[] masks = new char[256];
  private long[] entries = new long[64 * LONGS];
  private Region[] regions = new Region[64];
  private int[] offsets = new int[64 * INTS];
  private int size;
  private int addressed;
  private int masksUsed;

  /** For chunks with so many bytes in a block of 16 rows, and in the delta of a row. */
  public ChunkBatch(int blockBytes, int deltaBytes) {
    this.blockBytes = blockBytes;
    this.deltaBytes = deltaBytes;
  }

  public void clear() {
    size = 0;
    addressed = 0;
    masksUsed = 0;
  }

  /** Adds a chunk, whose rows all cost {@code base} more, and returns its slot. */
  public int add(Region region, int blocksAt, int deltasAt, int rows, int cluster, float base) {
    return add(size, region, blocksAt, deltasAt, rows, cluster, base);
  }

  /** The same, for a chunk that its owner knows by a number. */
  public int add(
      int chunk, Region region, int blocksAt, int deltasAt, int rows, int cluster, float base) {
    int limit = region.buffer().limit();
    Objects.checkIndex(rows - 1, 1 << Keys.ROW_BITS);
    Objects.checkFromIndexSize(blocksAt, (long) Blocks.count(rows) * blockBytes, limit);
    Objects.checkFromIndexSize(deltasAt, (long) rows * deltaBytes, limit);
    if (size == regions.length) {
      grow();
    }
    if (regions[size] != region) {
      regions[size] = region;
    }
    offsets[INTS * size] = blocksAt;
    offsets[INTS * size + 1] = deltasAt;
    offsets[INTS * size + 2] = chunk;
    entries[LONGS * size + 2] = (long) Float.floatToRawIntBits(base) << 32 | rows;
    entries[LONGS * size + 3] = -1L << 32 | Integer.toUnsignedLong(cluster);
    return size++;
  }

  /** Hides rows of the chunk that was added last: row {@code 64·word + i} for each set bit i. */
  public void hide(int word, long bits) {
    int blocks = Blocks.count(rows(size - 1));
    if (maskAt(size - 1) < 0) {
      int at = addMask(blocks);
      Arrays.fill(masks, at, at + blocks, Character.MAX_VALUE);
    }
    for (int i = 0; i < 4 && 4 * word + i < blocks; i++) {
      masks[maskAt(size - 1) + 4 * word + i] &= (char) ~(bits >>> (Blocks.ROWS * i));
    }
  }

  /** Of the chunk that was added last, shows just the rows whose bits are set, from a word on. */
  public void showOnly(long[] words, int firstWord) {
    int blocks = Blocks.count(rows(size - 1));
    int at = maskAt(size - 1) < 0 ? addMask(blocks) : maskAt(size - 1);
    for (int block = 0; block < blocks; block++) {
      masks[at + block] = (char) (words[firstWord + block / 4] >>> (Blocks.ROWS * block));
    }
  }

  /** The same, from a bit for each row of each block. */
  public void showOnly(char[] mask) {
    int blocks = Blocks.count(rows(size - 1));
    int at = maskAt(size - 1) < 0 ? addMask(blocks) : maskAt(size - 1);
    System.arraycopy(mask, 0, masks, at, blocks);
  }

  private int addMask(int blocks) {
    int slot = size - 1;
    if (masks.length < masksUsed + blocks) {
      masks = Arrays.copyOf(masks, 2 * (masksUsed + blocks));
    }
    entries[LONGS * slot + 3] = (long) masksUsed << 32 | Integer.toUnsignedLong(cluster(slot));
    masksUsed += blocks;
    return maskAt(slot);
  }

  /** A bit for each row of a block that exists and is not hidden. */
  public int visible(int slot, int block) {
    int existing = (1 << Math.min(Blocks.ROWS, rows(slot) - block * Blocks.ROWS)) - 1;
    return maskAt(slot) < 0 ? existing : existing & masks[maskAt(slot) + block];
  }

  public int size() {
    return size;
  }

  public Region region(int slot) {
    return regions[slot];
  }

  public int blocksAt(int slot) {
    return offsets[INTS * slot];
  }

  public int deltasAt(int slot) {
    return offsets[INTS * slot + 1];
  }

  /** The number that its owner knows a slot's chunk by. */
  public int chunk(int slot) {
    return offsets[INTS * slot + 2];
  }

  public int rows(int slot) {
    return (int) entries[LONGS * slot + 2];
  }

  public float base(int slot) {
    return Float.intBitsToFloat((int) (entries[LONGS * slot + 2] >> 32));
  }

  public void setBase(int slot, float base) {
    entries[LONGS * slot + 2] = (long) Float.floatToRawIntBits(base) << 32 | rows(slot);
  }

  public int cluster(int slot) {
    return (int) entries[LONGS * slot + 3];
  }

  /** The rows of slots {@code from} to {@code to}. */
  long rows(int from, int to) {
    long rows = 0;
    for (int slot = from; slot < to; slot++) {
      rows += rows(slot);
    }
    return rows;
  }

  /** Stages the entries of some slots for C, and returns the address that slot 0 would have. */
  long stage(Staging staging, int from, int to) {
    for (; addressed < to; addressed++) {
      long address = regions[addressed].address();
      entries[LONGS * addressed] = address + blocksAt(addressed);
      entries[LONGS * addressed + 1] = address + deltasAt(addressed);
    }
    return staging.put(entries, LONGS * from, LONGS * (to - from))
        - (long) LONGS * from * Long.BYTES;
  }

  /**
   * The same for the slots of some keys, each of which must name a row, in one of so many lists.
   */
  long stage(Staging staging, long[] keys, int count, int clusters) {
    int from = size;
    int to = 0;
    for (int i = 0; i < count; i++) {
      int slot = Objects.checkIndex(Keys.slot(keys[i]), size);
      Objects.checkIndex(Keys.row(keys[i]), rows(slot));
      Objects.checkIndex(cluster(slot), clusters);
      from = Math.min(from, slot);
      to = Math.max(to, slot + 1);
    }
    return stage(staging, Math.min(from, to), to);
  }

  /** Stages the masks of some slots, and returns the address that the batch's first would have. */
  long stageMasks(Staging staging, int from, int to) {
    int first = masksUsed;
    int end = 0;
    for (int slot = from; masksUsed > 0 && slot < to; slot++) {
      if (maskAt(slot) >= 0) {
        first = Math.min(first, maskAt(slot));
        end = Math.max(end, maskAt(slot) + Blocks.count(rows(slot)));
      }
    }
    return end == 0 ? 0 : staging.put(masks, first, end - first) - (long) first * Character.BYTES;
  }

  private int maskAt(int slot) {
    return (int) (entries[LONGS * slot + 3] >> 32);
  }

  private void grow() {
    if (size == MAX_CHUNKS) {
      throw new IllegalArgumentException(
          "One search can read "
              + MAX_CHUNKS
              + " chunks of lists.\nProbe fewer, or compact the index.");
    }
    entries = Arrays.copyOf(entries, 2 * entries.length);
    regions = Arrays.copyOf(regions, 2 * regions.length);
    offsets = Arrays.copyOf(offsets, 2 * offsets.length);
  }
}
