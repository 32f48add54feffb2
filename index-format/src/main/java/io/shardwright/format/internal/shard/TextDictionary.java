package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.rows.ByteStrings;
import io.shardwright.format.internal.rows.Ids;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** The distinct strings of a column, with no object for each. Not thread-safe. */
final class TextDictionary {
  private ByteStrings texts = new ByteStrings();

  /** Open addressing: a string's number plus 1, or 0 where free. */
  private int[] slots = new int[16];

  /** A string's number, in the order in which they first came. */
  int add(byte[] text) {
    int slot = slotOf(text);
    if (slots[slot] != 0) {
      return slots[slot] - 1;
    }
    texts.add(text);
    slots[slot] = size();
    if (2 * size() > slots.length) {
      slots = new int[2 * slots.length];
      for (int i = 0; i < size(); i++) {
        slots[slotOf(texts.get(i))] = i + 1;
      }
    }
    return size() - 1;
  }

  int size() {
    return texts.size();
  }

  int bytes() {
    return texts.start(size());
  }

  /** Puts the strings in order, and returns each old number's new one. No more may be added. */
  int[] sort() {
    ByteStrings old = texts;
    byte[] all = old.bytes();
    Integer[] order = new Integer[size()];
    Arrays.setAll(order, i -> i);
    Arrays.sort(
        order,
        (a, b) ->
            Arrays.compareUnsigned(
                all, old.start(a), old.start(a + 1), all, old.start(b), old.start(b + 1)));
    int[] ranks = new int[order.length];
    texts = new ByteStrings();
    for (int rank = 0; rank < order.length; rank++) {
      ranks[order[rank]] = rank;
      texts.add(all, old.start(order[rank]), old.length(order[rank]));
    }
    return ranks;
  }

  /** Where a string ends among all that {@link #writeTo} writes. */
  int end(int number) {
    return texts.start(number + 1);
  }

  void writeTo(ByteBuffer out) {
    out.put(texts.bytes(), 0, bytes());
  }

  private int slotOf(byte[] text) {
    int slot = (int) Ids.hash(text) & (slots.length - 1);
    while (slots[slot] != 0 && !holds(slots[slot] - 1, text)) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  private boolean holds(int number, byte[] text) {
    return Arrays.equals(texts.bytes(), texts.start(number), end(number), text, 0, text.length);
  }
}
