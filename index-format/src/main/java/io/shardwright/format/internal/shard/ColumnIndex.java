package io.shardwright.format.internal.shard;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.StoredFile;
import java.nio.ByteBuffer;

/**
 * One column's index in a shard. Postings give the rows of a value, and bit slices test 64 rows at
 * once; {@link ColumnLayout} has the bytes. Each call reads just the range that it needs, into the
 * caller's span, and nothing outside the index, whatever its bytes are. Thread-safe.
 */
public final class ColumnIndex {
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

  /** The number of distinct values, which is also the ordinal of null. */
  public int values() {
    return layout.values();
  }

  /** Whether each row has exactly one ordinal, which {@link #within} can test. */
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

  /** Sets a span to the slices of the rows from {@code 64·firstWord} on, for {@link #within}. */
  public void readSlices(int firstWord, int words, Span span) {
    file.read(slicesAt + (long) firstWord * bits * Long.BYTES, words * bits * Long.BYTES, span);
  }

  /**
   * Keeps the bits of those of a word's rows whose ordinal lies from {@code first} to {@code last}.
   * It compares from the highest bit, and stops once every row is decided.
   */
  public long within(Span slices, int word, long rows, int first, int last) {
    ByteBuffer bytes = slices.buffer();
    int at = slices.offset() + word * bits * Long.BYTES;
    int bit = bits - 1;
    long inside = rows;
    // While the bounds agree, a row must agree with them.
    for (; bit >= 0 && (first ^ last) >>> bit == 0; bit--, at += Long.BYTES) {
      inside &= ~bytes.getLong(at) ^ -(first >>> bit & 1);
    }
    long likeFirst = inside;
    long likeLast = inside;
    for (; bit >= 0 && (likeFirst | likeLast) != 0; bit--, at += Long.BYTES) {
      long slice = bytes.getLong(at);
      long ofFirst = -(first >>> bit & 1);
      long ofLast = -(last >>> bit & 1);
      inside &= ~((likeFirst & ofFirst & ~slice) | (likeLast & ~ofLast & slice));
      likeFirst &= ~(slice ^ ofFirst);
      likeLast &= ~(slice ^ ofLast);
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
