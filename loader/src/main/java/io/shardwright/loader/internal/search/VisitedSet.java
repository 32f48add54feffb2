package io.shardwright.loader.internal.search;

import java.util.Arrays;

/** The addresses that one walk has met: a hash table that stays in the first-level cache. */
final class VisitedSet {
  private static final int FIRST_CAPACITY = 2048;

  /**
   * No row has this address: it would take the last row of the last chunk that 32 bits can name.
   */
  private static final int EMPTY = -1;

  private int[] table = new int[FIRST_CAPACITY];
  private int capacity;
  private int size;

  void clear() {
    // The next walk is likely to be about as long as the last.
    reset(Math.min(table.length, Math.max(FIRST_CAPACITY, Integer.highestOneBit(size) * 8)));
  }

  /** Adds some addresses, moves those that were new to the front, and counts them. */
  int addAndKeepNew(int[] addresses, int count) {
    while (2 * (size + count) > capacity) {
      grow();
    }
    int[] slots = table;
    int mask = capacity - 1;
    int shift = Integer.numberOfLeadingZeros(mask);
    int kept = 0;
    for (int i = 0; i < count; i++) {
      int address = addresses[i];
      int at = (address * 0x9e3779b1) >>> shift;
      // A product of two differences takes one branch, which is nearly always predicted.
      while ((long) (slots[at] ^ address) * (slots[at] ^ EMPTY) != 0) {
        at = (at + 1) & mask;
      }
      int differs = slots[at] ^ address;
      slots[at] = address;
      addresses[kept] = address;
      kept += (differs | -differs) >>> 31;
    }
    size += kept;
    return kept;
  }

  private void grow() {
    int[] old = Arrays.copyOf(table, capacity);
    int count = 0;
    for (int address : old) {
      old[count] = address;
      count += address != EMPTY ? 1 : 0;
    }
    reset(4 * capacity);
    addAndKeepNew(old, count);
  }

  private void reset(int slots) {
    if (table.length < slots) {
      table = new int[slots];
    }
    capacity = slots;
    size = 0;
    Arrays.fill(table, 0, slots, EMPTY);
  }
}
