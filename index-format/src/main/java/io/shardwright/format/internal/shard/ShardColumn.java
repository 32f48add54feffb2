package io.shardwright.format.internal.shard;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.ByteStrings;
import io.shardwright.format.internal.storage.Span;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;

/**
 * One chunk's ids or attributes: a byte string for each row, with every access checked. Rows count
 * from the start of the chunk. Reusable; not thread-safe.
 *
 * <pre>
 * values of one width:  value × rows
 * any other:            end × rows, then the values      (nothing at all if every value is empty)
 * </pre>
 *
 * An end counts from the first value, in 2 bytes if the part is under 65,536 bytes long, else in 4.
 */
public final class ShardColumn {
  private static final int SHORT_ENDS_BELOW = 1 << 16;

  final Span span = new Span();
  private String file = "";
  private int rows;
  private int width;
  private int endBytes;

  static ByteBuffer encode(ByteStrings values, int width) {
    int rows = values.size();
    int total = values.start(rows);
    if (width > 0 || total == 0) {
      return ByteBuffer.wrap(values.bytes(), 0, total);
    }
    boolean shortEnds = (long) rows * Short.BYTES + total < SHORT_ENDS_BELOW;
    ByteBuffer part =
        ByteBuffer.allocate(Math.addExact(rows * (shortEnds ? Short.BYTES : Integer.BYTES), total))
            .order(ByteOrder.LITTLE_ENDIAN);
    for (int row = 1; row <= rows; row++) {
      if (shortEnds) {
        part.putShort((short) values.start(row));
      } else {
        part.putInt(values.start(row));
      }
    }
    return part.put(values.bytes(), 0, total).flip();
  }

  /** Whether a part of this length can hold {@code rows} values; a width of 0 means any. */
  static boolean fits(int length, int rows, int width) {
    return width != 0
        ? length == (long) rows * width
        : length == 0 || length >= rows * endBytes(length);
  }

  private static int endBytes(int length) {
    return length < SHORT_ENDS_BELOW ? Short.BYTES : Integer.BYTES;
  }

  /** Interprets the bytes that {@link #span} has just been set to. */
  ShardColumn load(String file, int rows, int width) {
    this.file = file;
    this.rows = rows;
    this.width = width;
    this.endBytes = width > 0 || span.length() == 0 ? 0 : endBytes(span.length());
    if (!fits(span.length(), rows, width)) {
      throw malformed();
    }
    return this;
  }

  public int rows() {
    return rows;
  }

  /** The buffer that {@link #start} and {@link #end} point into. Use absolute gets only. */
  public ByteBuffer buffer() {
    return span.buffer();
  }

  public int start(int row) {
    checkRow(row);
    return boundary(row);
  }

  /** Where a row's value ends: never before its start, nor beyond the part. */
  public int end(int row) {
    int end = boundary(checkRow(row) + 1);
    if (end < boundary(row)) {
      throw malformed();
    }
    return end;
  }

  public byte[] get(int row) {
    int start = start(row);
    byte[] value = new byte[end(row) - start];
    span.buffer().get(start, value);
    return value;
  }

  /** An integer id. */
  public long getLong(int row) {
    checkIntegers();
    return span.buffer().getLong(start(row));
  }

  /** Copies a run of integer ids. */
  public void getLongs(int first, int count, long[] out) {
    checkIntegers();
    ByteBuffer bytes = span.buffer();
    int at = span.offset() + Objects.checkFromIndexSize(first, count, rows) * Long.BYTES;
    for (int i = 0; i < count; i++) {
      out[i] = bytes.getLong(at + i * Long.BYTES);
    }
  }

  private void checkIntegers() {
    if (width != Long.BYTES) {
      throw new IllegalStateException("these ids are not integers");
    }
  }

  public boolean matches(int row, byte[] value) {
    int start = start(row);
    if (end(row) - start != value.length) {
      return false;
    }
    for (int i = 0; i < value.length; i++) {
      if (span.buffer().get(start + i) != value[i]) {
        return false;
      }
    }
    return true;
  }

  /** Moves {@code cursor} to a row of attributes, and returns it. */
  public AttributeCursor attributes(int row, AttributeCursor cursor) {
    return cursor.at(file, span.buffer(), start(row), end(row));
  }

  private int boundary(int rowsBefore) {
    if (endBytes == 0) {
      return span.offset() + rowsBefore * width;
    }
    int values = rows * endBytes;
    int end = 0;
    if (rowsBefore > 0) {
      int at = span.offset() + (rowsBefore - 1) * endBytes;
      end = endBytes == Short.BYTES ? span.buffer().getChar(at) : span.buffer().getInt(at);
    }
    if (end < 0 || end > span.length() - values) {
      throw malformed();
    }
    return span.offset() + values + end;
  }

  private int checkRow(int row) {
    if (row < 0 || row >= rows) {
      throw new IndexOutOfBoundsException("row " + row + " of a chunk of " + rows);
    }
    return row;
  }

  private CorruptIndexException malformed() {
    return new CorruptIndexException(file, "a chunk's ids or attributes are malformed");
  }
}
