package io.shardwright.format.internal.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.AttributeType;
import io.shardwright.format.CorruptIndexException;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads a row's attributes in place. Only the methods that return objects allocate, and nothing is
 * read outside the row, whatever its bytes are. Reusable; not thread-safe.
 */
public final class AttributeCursor {
  private final AttributeSchema schema;
  private String file = "";
  private ByteBuffer bytes = ByteBuffer.allocate(0);
  private int rowStart;
  private int rowEnd;
  private int position;
  private long number;
  private int textStart;
  private int textLength;
  private int listEnd;
  private AttributeType type = AttributeType.STRING;

  public AttributeCursor(AttributeSchema schema) {
    this.schema = schema;
  }

  /** Moves to the row in {@code bytes[from, to)}; {@code file} is named if it is damaged. */
  public AttributeCursor at(String file, ByteBuffer bytes, int from, int to) {
    this.file = file;
    this.bytes = bytes;
    this.rowStart = from;
    this.rowEnd = to;
    if (to - from < schema.bitmapBytes()) {
      throw malformed();
    }
    return this;
  }

  /** Moves to a column of the row. Returns false if its value is null. */
  public boolean seek(int column) {
    if (!isPresent(column)) {
      return false;
    }
    position = rowStart + schema.bitmapBytes();
    for (int passed = 0; passed <= column; passed++) {
      if (isPresent(passed)) {
        read(schema.type(passed));
      }
    }
    listEnd = position;
    type = schema.type(column);
    if (schema.isList(column)) {
      position = textStart;
    }
    return true;
  }

  /** A value or list element that is no string, as a long that orders as the values do. */
  public long key() {
    return switch (type) {
      case FLOAT -> keyOf(doubleValue());
      case BOOLEAN -> number != 0 ? 1 : 0;
      default -> number;
    };
  }

  /** Orders as Spark SQL does: −0 equals 0, and NaN equals itself and exceeds all others. */
  public static long keyOf(double value) {
    long bits = Double.doubleToLongBits(value + 0.0);
    return bits ^ ((bits >> 63) & Long.MAX_VALUE);
  }

  public double doubleValue() {
    return Double.longBitsToDouble(number);
  }

  /** Moves to the next element of a list that is not null. Returns false at the end. */
  public boolean nextElement() {
    while (position < listEnd) {
      if (readElement()) {
        return true;
      }
    }
    return false;
  }

  /** Compares the string or list element with {@code utf8}, in the order of code points. */
  public int compareText(byte[] utf8) {
    int shared = Math.min(textLength, utf8.length);
    for (int i = 0; i < shared; i++) {
      int difference = (bytes.get(textStart + i) & 0xff) - (utf8[i] & 0xff);
      if (difference != 0) {
        return difference;
      }
    }
    return textLength - utf8.length;
  }

  /** The string or list element. */
  public String text() {
    return new String(utf8(), UTF_8);
  }

  public byte[] utf8() {
    byte[] utf8 = new byte[textLength];
    bytes.get(textStart, utf8);
    return utf8;
  }

  /** A column's value: null, or of the class that {@link AttributeType} names. */
  public @Nullable Object value(int column) {
    if (!seek(column)) {
      return null;
    }
    return switch (schema.type(column)) {
      case STRING -> text();
      case INTEGER -> Long.valueOf(number);
      case FLOAT -> Double.valueOf(doubleValue());
      case BOOLEAN -> Boolean.valueOf(number != 0);
      case DATE -> date();
      case TIMESTAMP -> Timestamps.of(number);
      case STRING_LIST, INTEGER_LIST -> elements();
    };
  }

  public @Nullable Object[] values() {
    @Nullable Object[] values = new Object[schema.size()];
    for (int column = 0; column < values.length; column++) {
      values[column] = value(column);
    }
    return values;
  }

  private LocalDate date() {
    if (number < LocalDate.MIN.toEpochDay() || number > LocalDate.MAX.toEpochDay()) {
      throw malformed();
    }
    return LocalDate.ofEpochDay(number);
  }

  private List<@Nullable Object> elements() {
    List<@Nullable Object> elements = new ArrayList<>();
    while (position < listEnd) {
      elements.add(
          !readElement()
              ? null
              : type == AttributeType.STRING_LIST ? text() : Long.valueOf(number));
    }
    return Collections.unmodifiableList(elements);
  }

  private boolean isPresent(int column) {
    return (bytes.get(rowStart + (column >>> 3)) >>> (column & 7) & 1) != 0;
  }

  private void read(AttributeType stored) {
    switch (stored) {
      case STRING, STRING_LIST, INTEGER_LIST -> takeText(readVarint(rowEnd), rowEnd);
      case INTEGER, DATE, TIMESTAMP -> readInteger(rowEnd);
      case FLOAT -> readFixed(Long.BYTES);
      case BOOLEAN -> readFixed(1);
    }
  }

  private boolean readElement() {
    long lengthPlusOne = readVarint(listEnd);
    if (lengthPlusOne == 0) {
      return false;
    }
    if (type == AttributeType.STRING_LIST) {
      takeText(lengthPlusOne - 1, listEnd);
    } else if (lengthPlusOne == 1) {
      readInteger(listEnd);
    } else {
      throw malformed();
    }
    return true;
  }

  private void readInteger(int end) {
    long zigzag = readVarint(end);
    number = (zigzag >>> 1) ^ -(zigzag & 1);
  }

  private void takeText(long length, int end) {
    if (length < 0 || length > end - position) {
      throw malformed();
    }
    textStart = position;
    textLength = (int) length;
    position += textLength;
  }

  private void readFixed(int count) {
    if (count > rowEnd - position) {
      throw malformed();
    }
    number = 0;
    for (int i = 0; i < count; i++) {
      number |= (bytes.get(position++) & 0xffL) << (8 * i);
    }
  }

  private long readVarint(int end) {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE && position < end; shift += 7) {
      byte next = bytes.get(position++);
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw malformed();
  }

  private CorruptIndexException malformed() {
    return new CorruptIndexException(file, "a row's attributes are malformed");
  }
}
