package io.shardwright.format.internal.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.AttributeType;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The attribute columns of an index, and the bytes of one row of them: a bitmap of the columns that
 * are not null, then those columns' values. {@link AttributeCursor} reads what this class writes.
 */
public final class AttributeSchema implements Serializable {
  private static final long serialVersionUID = 1L;

  /** No columns: every row is zero bytes long. */
  public static final AttributeSchema EMPTY = new AttributeSchema(List.of(), List.of());

  /** Keeps a full chunk's attributes within the longest range that a file can be asked for. */
  public static final int MAX_ROW_BYTES = 128 * 1024;

  private final String[] names;
  private final AttributeType[] types;

  public AttributeSchema(List<String> names, List<AttributeType> types) {
    if (names.size() != types.size() || new HashSet<>(names).size() != names.size()) {
      throw new IllegalArgumentException(
          "attributes need distinct names and a type each: " + names);
    }
    this.names = names.toArray(new String[0]);
    this.types = types.toArray(new AttributeType[0]);
  }

  public int size() {
    return names.length;
  }

  public boolean isEmpty() {
    return names.length == 0;
  }

  public List<String> names() {
    return List.of(names);
  }

  public String name(int column) {
    return names[column];
  }

  public AttributeType type(int column) {
    return types[column];
  }

  /** Whether a column's values are lists. */
  public boolean isList(int column) {
    return types[column] == AttributeType.STRING_LIST
        || types[column] == AttributeType.INTEGER_LIST;
  }

  /** Whether a column's values, or their elements, are strings. */
  public boolean isText(int column) {
    return types[column] == AttributeType.STRING || types[column] == AttributeType.STRING_LIST;
  }

  /** The column with exactly this name, or -1. */
  public int indexOf(String name) {
    return Arrays.asList(names).indexOf(name);
  }

  /**
   * Encodes a row: one value a column, null or of the class that {@link AttributeType} names. Any
   * {@link Number} serves as a number, as a date in days since 1970, and as a timestamp in
   * microseconds. The caller refuses a result longer than {@link #MAX_ROW_BYTES}, since it knows
   * the row's name.
   */
  public byte[] encode(@Nullable Object[] values) {
    if (values.length != types.length) {
      throw new IllegalArgumentException(values.length + " values for the columns " + this);
    }
    byte[] present = new byte[bitmapBytes()];
    for (int column = 0; column < values.length; column++) {
      if (values[column] != null) {
        present[column >>> 3] |= (byte) (1 << (column & 7));
      }
    }
    ByteSink row = new ByteSink().putBytes(present);
    for (int column = 0; column < values.length; column++) {
      Object value = values[column];
      if (value != null) {
        put(row, types[column], value);
      }
    }
    return row.toArray();
  }

  /** The values of a row that {@link #encode} made. Rows in files go through a cursor. */
  public @Nullable Object[] decode(byte[] row) {
    return new AttributeCursor(this).at("attributes", ByteBuffer.wrap(row), 0, row.length).values();
  }

  int bitmapBytes() {
    return (types.length + 7) >>> 3;
  }

  private static void put(ByteSink row, AttributeType type, Object value) {
    switch (type) {
      case STRING -> putSized(row, value.toString().getBytes(UTF_8));
      case INTEGER -> putZigzag(row, ((Number) value).longValue());
      case FLOAT -> row.putLong(Double.doubleToLongBits(((Number) value).doubleValue()));
      case BOOLEAN -> row.putByte((Boolean) value ? 1 : 0);
      case DATE ->
          putZigzag(
              row,
              value instanceof LocalDate date ? date.toEpochDay() : ((Number) value).longValue());
      case TIMESTAMP ->
          putZigzag(
              row,
              value instanceof Instant at ? Timestamps.micros(at) : ((Number) value).longValue());
      case STRING_LIST, INTEGER_LIST -> putSized(row, encodeList((List<?>) value, type));
    }
  }

  private static byte[] encodeList(List<?> elements, AttributeType type) {
    ByteSink list = new ByteSink();
    for (Object element : elements) {
      if (element == null) {
        list.putVarint(0);
      } else if (type == AttributeType.INTEGER_LIST) {
        putZigzag(list.putVarint(1), ((Number) element).longValue());
      } else {
        byte[] utf8 = element.toString().getBytes(UTF_8);
        list.putVarint(utf8.length + 1L).putBytes(utf8);
      }
    }
    return list.toArray();
  }

  private static void putSized(ByteSink row, byte[] value) {
    row.putVarint(value.length).putBytes(value);
  }

  private static void putZigzag(ByteSink row, long value) {
    row.putVarint((value << 1) ^ (value >> 63));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof AttributeSchema schema
        && Arrays.equals(names, schema.names)
        && Arrays.equals(types, schema.types);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(names);
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder("(");
    for (int column = 0; column < names.length; column++) {
      text.append(column == 0 ? "" : ", ").append(names[column]).append(' ').append(types[column]);
    }
    return text.append(')').toString();
  }
}
