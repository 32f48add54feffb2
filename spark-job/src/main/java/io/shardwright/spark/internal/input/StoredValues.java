package io.shardwright.spark.internal.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.spark.internal.input.source.Fault;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Converts ids and attributes as they are stored to what an index keeps: exactly, or not at all.
 */
final class StoredValues {
  /** A value that an index can't keep. The message completes "the row has ...". */
  static final class UnstorableException extends Exception {
    private static final long serialVersionUID = 1L;

    UnstorableException(String found) {
      super(found, null, false, false);
    }
  }

  /** From these on, a float may be the rounding of another integer. */
  private static final double EXACT_DOUBLES = 0x1p53;

  private static final double EXACT_FLOATS = 0x1p24;

  /** Without an exponent, 17.000 may be seventeen thousand. */
  private static final Pattern PRINTED_FLOAT =
      Pattern.compile("-?\\d{1,20}\\.(0|00|0{4,20}|\\d{1,30}[eE]\\+?\\d{1,2})");

  private StoredValues() {}

  static boolean isNull(@Nullable Object id) {
    return id == null || (id instanceof Number number && Double.isNaN(number.doubleValue()));
  }

  static byte[] id(Object value, IdType type) throws UnstorableException {
    if (value instanceof byte[] bytes) {
      if (bytes.length > Ids.MAX_BYTES) {
        throw new UnstorableException(
            "an id of " + bytes.length + " bytes, over the limit of " + Ids.MAX_BYTES + ",");
      }
      String text = text(bytes);
      byte[] id =
          type == IdType.STRING
              ? bytes
              : Ids.parse(type, type == IdType.UUID ? text.strip() : asInteger(text.strip()));
      if (id == null) {
        throw new UnstorableException(Fault.quote(text) + ", which is no " + name(type) + ",");
      }
      return id;
    }
    if (type == IdType.STRING) {
      return Ids.of(value instanceof UUID ? value.toString() : whole(value).toString());
    }
    if (value instanceof UUID uuid && type == IdType.UUID) {
      return Ids.of(uuid);
    } else if (value instanceof UUID || type == IdType.UUID) {
      throw new UnstorableException(value + ", which is no " + name(type) + ",");
    }
    return Ids.of(integer(value, type));
  }

  static @Nullable Object attribute(@Nullable Object value, AttributeType type)
      throws UnstorableException {
    if (value instanceof byte[] bytes) {
      if (type != AttributeType.STRING && type != AttributeType.STRING_LIST) {
        throw new UnstorableException(
            Fault.quote(text(bytes)) + ", which is not of the column's type,");
      }
      return text(bytes);
    } else if (value instanceof List<?> elements) {
      List<@Nullable Object> stored = new ArrayList<>();
      for (Object element : elements) {
        stored.add(attribute(element, type));
      }
      return stored;
    }
    boolean isInteger =
        type == AttributeType.INTEGER
            || type == AttributeType.INTEGER_LIST
            || type == AttributeType.TIMESTAMP;
    return value != null && isInteger ? Long.valueOf(integer(value, IdType.INT64)) : value;
  }

  /** Any stored id as text, for a message or the list of rows set aside. */
  static String show(Object id) {
    return id instanceof byte[] bytes ? new String(bytes, UTF_8) : id.toString();
  }

  /**
   * Pandas writes 17 as 17.0 where an id is missing, and NumPy's savetxt as 1.700e+01. A
   * spreadsheet's 1.23457E+11 has lost digits, and so is left to be refused.
   */
  private static String asInteger(String id) {
    if (id.indexOf('.') < 0 || !PRINTED_FLOAT.matcher(id).matches()) {
      return id;
    }
    BigDecimal number = new BigDecimal(id);
    boolean isExact =
        number.scale() >= 0
            && number.stripTrailingZeros().scale() <= 0
            && Math.abs(number.doubleValue()) < EXACT_DOUBLES;
    return isExact ? number.toBigInteger().toString() : id;
  }

  private static long integer(Object value, IdType type) throws UnstorableException {
    if (value instanceof Long integer && (integer >= 0 || type == IdType.INT64)) {
      return integer;
    }
    BigInteger whole = whole(value);
    boolean fits =
        type == IdType.INT64
            ? whole.bitLength() < Long.SIZE
            : whole.signum() >= 0 && whole.bitLength() <= Long.SIZE;
    if (!fits) {
      throw new UnstorableException(whole + ", which is no " + name(type) + ",");
    }
    return whole.longValue();
  }

  private static BigInteger whole(Object value) throws UnstorableException {
    if (value instanceof Long integer) {
      return BigInteger.valueOf(integer);
    } else if (value instanceof BigDecimal decimal) {
      if (decimal.stripTrailingZeros().scale() <= 0) {
        return decimal.toBigInteger();
      }
    } else if (value instanceof Number number) {
      double real = number.doubleValue();
      if (real == Math.rint(real)
          && Math.abs(real) < (value instanceof Float ? EXACT_FLOATS : EXACT_DOUBLES)) {
        return BigInteger.valueOf((long) real);
      }
    }
    throw new UnstorableException(value + ", which is not an exact integer,");
  }

  private static String text(byte[] bytes) throws UnstorableException {
    String text = new String(bytes, UTF_8);
    try {
      return text.indexOf('\ufffd') < 0
          ? text
          : UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw new UnstorableException("bytes that are not UTF-8 text");
    }
  }

  private static String name(IdType type) {
    return switch (type) {
      case INT64 -> "signed 64-bit integer";
      case UINT64 -> "unsigned 64-bit integer";
      case UUID -> "UUID";
      case STRING -> "text";
    };
  }
}
