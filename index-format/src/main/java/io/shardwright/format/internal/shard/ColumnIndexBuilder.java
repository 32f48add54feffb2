package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Gathers one column of a shard's rows, and lays out its index. The bytes depend on the rows alone,
 * so a check can make them again. Not thread-safe.
 */
final class ColumnIndexBuilder {
  private static final int RADIX_BITS = 11;

  private final int column;
  private final boolean isList;
  private final boolean isText;
  private final TextDictionary texts = new TextDictionary();

  /** An entry for each value or element, in row order. For text, the key is its number. */
  private long[] keys = new long[16];

  private int[] entryRows = new int[16];
  private int entries;
  private int[] nullRows = new int[16];
  private int nulls;
  private int rows;

  /** A finished index. */
  record Built(ColumnLayout layout, ByteBuffer bytes) {}

  ColumnIndexBuilder(AttributeSchema schema, int column) {
    this.column = column;
    isList = schema.isList(column);
    isText = schema.isText(column);
  }

  /** Adds the shard's next row. */
  void add(AttributeCursor row) {
    if (!row.seek(column)) {
      nullRows = nulls < nullRows.length ? nullRows : Arrays.copyOf(nullRows, 2 * nulls);
      nullRows[nulls++] = rows;
    } else if (!isList) {
      addEntry(row);
    } else {
      while (row.nextElement()) {
        addEntry(row);
      }
    }
    rows++;
  }

  /** The length of the distinct strings so far. */
  long textBytes() {
    return texts.bytes();
  }

  /** About what it holds on the heap. */
  long heapBytes() {
    return 12L * entries + 4L * nulls + 12L * texts.size() + texts.bytes();
  }

  private void addEntry(AttributeCursor value) {
    if (entries == keys.length) {
      keys = Arrays.copyOf(keys, entries + entries / 2);
      entryRows = Arrays.copyOf(entryRows, keys.length);
    }
    keys[entries] = isText ? texts.add(value.utf8()) : value.key();
    entryRows[entries++] = rows;
  }

  /** Call it once. */
  Built build() {
    if (isText) {
      int[] ranks = texts.sort();
      for (int i = 0; i < entries; i++) {
        keys[i] = ranks[(int) keys[i]];
      }
    }
    long least = sortEntries();
    int values = dropRepeats();
    int keyBytes =
        ColumnLayout.bytesFor(isText ? texts.bytes() : entries == 0 ? 0 : keys[entries - 1]);
    int lastOrdinal = nulls > 0 ? values : values - 1;
    int bits = isList ? 0 : Integer.SIZE - Integer.numberOfLeadingZeros(lastOrdinal | 1);
    ColumnLayout layout =
        new ColumnLayout(
            column, rows, values, entries + nulls, keyBytes, bits, texts.bytes(), least);
    ByteBuffer out = ByteBuffer.allocate((int) layout.length()).order(ByteOrder.LITTLE_ENDIAN);
    writeValues(layout, out);
    writePostings(layout, out);
    if (!isList) {
      writeSlices(layout, out.position((int) layout.slicesAt()));
    }
    return new Built(layout, out.clear());
  }

  /** A radix sort, which keeps each key's rows rising. It takes the least key from all. */
  private long sortEntries() {
    long least = Arrays.stream(keys, 0, entries).min().orElse(0);
    long usedBits = 0;
    for (int i = 0; i < entries; i++) {
      keys[i] -= least;
      usedBits |= keys[i];
    }
    long[] nextKeys = new long[entries];
    int[] nextRows = new int[entries];
    int mask = (1 << RADIX_BITS) - 1;
    for (int shift = 0; shift < Long.SIZE && usedBits >>> shift != 0; shift += RADIX_BITS) {
      int[] places = new int[mask + 2];
      for (int i = 0; i < entries; i++) {
        places[((int) (keys[i] >>> shift) & mask) + 1]++;
      }
      for (int digit = 0; digit <= mask; digit++) {
        places[digit + 1] += places[digit];
      }
      for (int i = 0; i < entries; i++) {
        int place = places[(int) (keys[i] >>> shift) & mask]++;
        nextKeys[place] = keys[i];
        nextRows[place] = entryRows[i];
      }
      long[] spareKeys = keys;
      int[] spareRows = entryRows;
      keys = nextKeys;
      entryRows = nextRows;
      nextKeys = spareKeys;
      nextRows = spareRows;
    }
    return least;
  }

  /** Keeps one entry of an element that a list repeats, and counts the distinct keys. */
  private int dropRepeats() {
    int kept = 0;
    int values = 0;
    for (int i = 0; i < entries; i++) {
      boolean isNew = kept == 0 || keys[kept - 1] != keys[i];
      if (isNew || entryRows[kept - 1] != entryRows[i]) {
        keys[kept] = keys[i];
        entryRows[kept++] = entryRows[i];
      }
      values += isNew ? 1 : 0;
    }
    entries = kept;
    return values;
  }

  private boolean startsValue(int entry) {
    return entry == 0 || keys[entry - 1] != keys[entry];
  }

  private void writeValues(ColumnLayout layout, ByteBuffer out) {
    for (int i = 0; i < entries; i++) {
      if (startsValue(i)) {
        put(out, isText ? texts.end((int) keys[i]) : keys[i], layout.keyBytes());
      }
    }
    texts.writeTo(out);
  }

  private void writePostings(ColumnLayout layout, ByteBuffer out) {
    int startBytes = layout.startBytes();
    for (int i = 0; i < entries; i++) {
      if (startsValue(i)) {
        put(out, i, startBytes);
      }
    }
    put(out, entries, startBytes);
    put(out, layout.postings(), startBytes);
    int rowBytes = layout.rowBytes();
    for (int i = 0; i < layout.postings(); i++) {
      put(out, i < entries ? entryRows[i] : nullRows[i - entries], rowBytes);
    }
  }

  private void writeSlices(ColumnLayout layout, ByteBuffer out) {
    int[] ordinals = new int[rows];
    Arrays.fill(ordinals, layout.values());
    for (int i = 0, ordinal = -1; i < entries; i++) {
      ordinal += startsValue(i) ? 1 : 0;
      ordinals[entryRows[i]] = ordinal;
    }
    for (int first = 0; first < rows; first += Long.SIZE) {
      int count = Math.min(Long.SIZE, rows - first);
      for (int bit = layout.bits() - 1; bit >= 0; bit--) {
        long slice = 0;
        for (int i = 0; i < count; i++) {
          slice |= (ordinals[first + i] >>> bit & 1L) << i;
        }
        out.putLong(slice);
      }
    }
  }

  /** Writes a whole long, whose high zeros the next number overwrites. */
  private static void put(ByteBuffer out, long value, int width) {
    out.putLong(out.position(), value).position(out.position() + width);
  }
}
