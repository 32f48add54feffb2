package io.shardwright.kernels.internal;

/**
 * A cost and a payload in one long, which orders as the cost does and breaks ties by the payload.
 * The payload of a scanned row is the slot of its list in a {@link ChunkBatch}, and 12 bits of row.
 */
public final class Keys {
  public static final int ROW_BITS = 12;

  private Keys() {}

  public static long of(float cost, int payload) {
    int bits = Float.floatToRawIntBits(cost);
    return (long) (bits ^ ((bits >> 31) & Integer.MAX_VALUE)) << 32
        | Integer.toUnsignedLong(payload);
  }

  public static long of(float cost, int slot, int row) {
    return of(cost, slot << ROW_BITS | row);
  }

  public static float cost(long key) {
    int bits = (int) (key >> 32);
    return Float.intBitsToFloat(bits ^ ((bits >> 31) & Integer.MAX_VALUE));
  }

  public static int payload(long key) {
    return (int) key;
  }

  public static int slot(long key) {
    return (int) key >>> ROW_BITS;
  }

  public static int row(long key) {
    return (int) key & ((1 << ROW_BITS) - 1);
  }

  /** Moves the {@code keep} least keys to the front, with the greatest of them last. */
  public static void selectLeast(long[] keys, int count, int keep) {
    int random = count;
    for (int low = 0, high = count - 1; low < high; ) {
      random = random * 1664525 + 1013904223;
      swap(keys, low + (int) ((Integer.toUnsignedLong(random) * (high - low + 1)) >> 32), high);
      long pivot = keys[high];
      int split = low;
      for (int i = low; i < high; i++) {
        long key = keys[i];
        swap(keys, i, split);
        split += key < pivot ? 1 : 0;
      }
      swap(keys, split, high);
      if (split == keep - 1) {
        return;
      } else if (split < keep - 1) {
        low = split + 1;
      } else {
        high = split - 1;
      }
    }
  }

  private static void swap(long[] keys, int a, int b) {
    long first = keys[a];
    keys[a] = keys[b];
    keys[b] = first;
  }
}
