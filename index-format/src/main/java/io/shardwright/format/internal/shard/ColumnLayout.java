package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.StoredFile;

/**
 * The shape of one column's index in a shard. Its distinct values are numbered in rising order, and
 * null takes the ordinal after the last.
 *
 * <pre>
 * keys      values × keyBytes          each less the least; for text, where each string ends
 * text      textBytes
 * starts    (values + 2) × startBytes  where each ordinal's postings start
 * postings  postings × rowBytes        the rows of each ordinal, rising
 * zeros     8 to 15, up to a multiple of 8, so that any number can be loaded as a long
 * slices    ⌈rows ÷ 64⌉ × bits × 8     for 64 rows, a word for each bit of their ordinals
 * </pre>
 *
 * @param bits of an ordinal in the slices, highest first; 0 for lists, which have none
 */
record ColumnLayout(
    int column,
    int rows,
    int values,
    int postings,
    int keyBytes,
    int bits,
    int textBytes,
    long least) {

  static final int ENTRY_BYTES = 32;

  /** The fewest bytes that hold an unsigned number. */
  static int bytesFor(long most) {
    return Math.max(1, (Long.SIZE + 7 - Long.numberOfLeadingZeros(most)) / Byte.SIZE);
  }

  static ColumnLayout read(ByteSource in, int rows) {
    int most = StoredFile.MAX_RANGE;
    ColumnLayout layout =
        new ColumnLayout(
            in.getInt("an indexed attribute", 0, most),
            rows,
            in.getInt("an attribute's count of values", 0, most),
            in.getInt("an attribute's count of postings", 0, most),
            in.getInt("the width of an attribute's keys", 1, Long.BYTES),
            in.getInt("the width of an attribute's ordinals", 0, Integer.SIZE - 1),
            in.getInt("the length of an attribute's text", 0, most),
            in.getLong());
    in.check(layout.length() <= most, "an attribute's index is impossibly long");
    return layout;
  }

  void writeTo(ByteSink out) {
    out.putInts(new int[] {column, values, postings, keyBytes, bits, textBytes}).putLong(least);
  }

  int startBytes() {
    return bytesFor(postings);
  }

  int rowBytes() {
    return bytesFor(rows - 1L);
  }

  long textAt() {
    return (long) values * keyBytes;
  }

  long startsAt() {
    return textAt() + textBytes;
  }

  long postingsAt() {
    return startsAt() + (values + 2L) * startBytes();
  }

  long slicesAt() {
    return (postingsAt() + (long) postings * rowBytes() + 15) & -Long.BYTES;
  }

  long length() {
    return slicesAt() + (rows + 63L) / Long.SIZE * bits * Long.BYTES;
  }
}
