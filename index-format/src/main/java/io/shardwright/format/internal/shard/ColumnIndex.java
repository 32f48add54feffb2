package io.shardwright.format.internal.shard;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.StoredFile;
import java.nio.ByteBuffer;

/**
 * One column's index in a shard. Postings give the rows of a value, and bit slices test 64 rows at
 * once; {@link ColumnLayout} has the bytes. Each call reads just the range that it needs, into the
 * caller's span, and nothing outside the index, whatever its bytes are. Thread-safe.
 */
public final class ColumnIndex {
  /** The highest so many bits tell all 64 rows from both bounds in nine words of ten. */
  private static final int DECIDING_BITS = 11;

  final ColumnLayout layout;
  final long offset;

  private final StoredFile file;
  private final long startsAt;
  private final long postingsAt;
  private final long slicesAt;
  private final int startBytes;
  private final int rowBytes;
  private final int bits;

  ColumnIndex(ColumnLayout layout, StoredFile file, long offset) {
    this.layout = layout;
    this.file = file;
    this.offset = offset;
    startsAt = offset + layout.startsAt();
    postingsAt = offset + layout.postingsAt();
    slicesAt = offset + layout.slicesAt();
    startBytes = layout.startBytes();
    rowBytes = layout.rowBytes();
    bits = layout.bits();
  }

  /** Its bytes, which are one range of the file. */
  public long length() {
    return layout.length();
  }

  public void addTo(Ranges ranges) {
    ranges.add(file, offset, length());
  }

  /** The number of distinct values, which is also the ordinal of null. */
  public int values() {
    return layout.values();
  }

  /** Whether each row has exactly one ordinal, which {@link #markWithin} can test. */
  public boolean hasSlices() {
    return bits > 0;
  }

  /** The number of values below a key. */
  public int rank(long key, Span span) {
    int low = 0;
    for (int high = values(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (layout.least() + number(offset, middle, layout.keyBytes(), span) < key) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** The number of strings below one. */
  public int rank(byte[] text, Span span) {
    int low = 0;
    for (int high = values(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (isBelow(middle, text, span)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Where an ordinal's postings start. They end where those of the next do. */
  public int start(int ordinal, Span span) {
    long start = number(startsAt, ordinal, startBytes, span);
    if (start > layout.postings()) {
      throw malformed();
    }
    return (int) start;
  }

  /** Sets a span to a run of postings, for {@link #row}. */
  public void readPostings(int from, int to, Span span) {
    if (to < from) {
      throw malformed();
    }
    file.read(postingsAt + (long) from * rowBytes, (to - from) * rowBytes + Long.BYTES, span);
  }

  /** The row of the run's posting {@code i}. */
  public int row(Span postings, int i) {
    long row = lowBytes(postings.buffer().getLong(postings.offset() + i * rowBytes), rowBytes);
    if (row >= layout.rows()) {
      throw malformed();
    }
    return (int) row;
  }

  /** Sets the bit of the row of each of a run's postings. */
  public void markRows(Span postings, int count, long[] bitmap) {
    ByteBuffer bytes = postings.buffer();
    int width = rowBytes;
    int mask = (int) lowBytes(-1, width) & Integer.MAX_VALUE;
    int rows = layout.rows();
    for (int i = 0, at = postings.offset(); i < count; i++, at += width) {
      int row = bytes.getInt(at) & mask;
      if (row >= rows) {
        throw malformed();
      }
      bitmap[row >>> 6] |= 1L << row;
    }
  }

  /**
   * Sets a span to the slices of the rows from {@code 64·firstWord} on, for {@link #markWithin}.
   */
  public void readSlices(int firstWord, int words, Span span) {
    file.read(slicesAt + (long) firstWord * bits * Long.BYTES, words * bits * Long.BYTES, span);
  }

  /** Sets the bits of the rows of so many words whose ordinal lies from first to last. */
  public void markWithin(Span slices, int words, int first, int wantedLast, long[] into) {
    // Where no row is null, the slices may have no room for the ordinal of null.
    int last = (int) Math.min(wantedLast, (1L << bits) - 1);
    if (first > last) {
      return;
    }
    ByteBuffer bytes = slices.buffer();
    int start = slices.offset();
    if (bits == 1) {
      long ifSet = -(last & 1);
      long ifClear = (first & 1) - 1L;
      for (int word = 0; word < words; word++) {
        long slice = bytes.getLong(start + word * Long.BYTES);
        into[word] |= (slice & ifSet) | (~slice & ifClear);
      }
      return;
    }
    for (int word = 0; word < words; word++) {
      into[word] |= within(bytes, start + word * bits * Long.BYTES, first, last);
    }
  }

  /** Compares 64 rows from the highest bit on, and stops once every row is decided. */
  private long within(ByteBuffer bytes, int start, int first, int last) {
    int at = start;
    int bit = bits - 1;
    long inside = -1;
    // While the bounds agree, a row must agree with them.
    for (; bit >= 0 && (first ^ last) >>> bit == 0; bit--, at += Long.BYTES) {
      inside &= ~bytes.getLong(at) ^ -(first >>> bit & 1);
    }
    long likeFirst = inside;
    long likeLast = inside;
    // Asking after each bit whether a row is left would cost more, in mispredicted branches.
    for (int end = bits - DECIDING_BITS; bit >= 0 && (likeFirst | likeLast) != 0; end = 0) {
      for (; bit >= Math.max(end, 0); bit--, at += Long.BYTES) {
        long slice = bytes.getLong(at);
        long unlikeFirst = slice ^ -(first >>> bit & 1);
        long unlikeLast = slice ^ -(last >>> bit & 1);
        inside &= ~((likeFirst & unlikeFirst & ~slice) | (likeLast & unlikeLast & slice));
        likeFirst &= ~unlikeFirst;
        likeLast &= ~unlikeLast;
      }
    }
    return inside;
  }

  public CorruptIndexException malformed() {
    return new CorruptIndexException(file.location(), "an attribute's index is malformed");
  }

  private boolean isBelow(int ordinal, byte[] text, Span span) {
    long from = ordinal == 0 ? 0 : number(offset, ordinal - 1, layout.keyBytes(), span);
    long to = number(offset, ordinal, layout.keyBytes(), span);
    if (from < 0 || from > to || to > layout.textBytes()) {
      throw malformed();
    }
    file.read(offset + layout.textAt() + from, (int) Math.min(to - from, text.length), span);
    for (int i = 0; i < span.length(); i++) {
      int difference = (span.buffer().get(span.offset() + i) & 0xff) - (text[i] & 0xff);
      if (difference != 0) {
        return difference < 0;
      }
    }
    return to - from < text.length;
  }

  private long number(long at, int index, int width, Span span) {
    file.read(at + (long) index * width, Long.BYTES, span);
    return lowBytes(span.buffer().getLong(span.offset()), width);
  }

  private static long lowBytes(long word, int count) {
    return word & -1L >>> (Long.SIZE - Byte.SIZE * count);
  }
}
