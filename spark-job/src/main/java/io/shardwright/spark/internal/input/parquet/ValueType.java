package io.shardwright.spark.internal.input.parquet;

import io.shardwright.datasets.internal.ElementType;
import io.shardwright.spark.internal.input.source.ColumnKind;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Locale;
import java.util.UUID;
import org.apache.parquet.format.ConvertedType;
import org.apache.parquet.format.LogicalType;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Type;
import org.jspecify.annotations.Nullable;

/** What a leaf's physical type and annotations mean together. */
enum ValueType {
  BOOLEAN(ColumnKind.BOOLEAN, null),
  INT32(ColumnKind.INTEGER, ElementType.INT32),
  UINT32(ColumnKind.INTEGER, null),
  INT64(ColumnKind.INTEGER, ElementType.INT64),
  UINT64(ColumnKind.UINT64, null),
  FLOAT16(ColumnKind.FLOAT, ElementType.FLOAT16),
  FLOAT32(ColumnKind.FLOAT, ElementType.FLOAT32),
  FLOAT64(ColumnKind.FLOAT, ElementType.FLOAT64),
  DECIMAL(ColumnKind.FLOAT, null),
  DATE(ColumnKind.DATE, null),
  TIME(ColumnKind.OTHER, null),
  TIMESTAMP(ColumnKind.TIMESTAMP, null),
  STRING(ColumnKind.TEXT, null),
  BINARY(ColumnKind.BYTES, null),
  UUID(ColumnKind.UUID, null),
  NULL(ColumnKind.NULL, null);

  private static final long JULIAN_DAY_OF_1970 = 2_440_588;
  private static final long MICROS_A_DAY = 86_400_000_000L;

  private final ColumnKind kind;
  private final @Nullable ElementType inBulk;

  ValueType(ColumnKind kind, @Nullable ElementType inBulk) {
    this.kind = kind;
    this.inBulk = inBulk;
  }

  /** Writers set the older converted type wherever one exists, and the logical type otherwise. */
  static ValueType of(SchemaElement element) {
    ConvertedType converted = element.getConverted_type();
    LogicalType logical = element.isSetLogicalType() ? element.getLogicalType() : new LogicalType();
    String annotation = converted == null ? "" : converted.name();
    if (logical.isSetUNKNOWN()) {
      return NULL;
    } else if (logical.isSetDECIMAL() || converted == ConvertedType.DECIMAL) {
      return DECIMAL;
    } else if (logical.isSetDATE() || converted == ConvertedType.DATE) {
      return DATE;
    } else if (logical.isSetTIMESTAMP() || annotation.startsWith("TIMESTAMP")) {
      return TIMESTAMP;
    } else if (logical.isSetTIME() || annotation.startsWith("TIME")) {
      return TIME;
    }
    boolean unsigned =
        logical.isSetINTEGER() ? !logical.getINTEGER().isIsSigned() : annotation.startsWith("UINT");
    boolean narrow = annotation.endsWith("_8") || annotation.endsWith("_16");
    boolean text =
        logical.isSetSTRING()
            || logical.isSetJSON()
            || logical.isSetENUM()
            || annotation.matches("UTF8|JSON|ENUM");
    return switch (element.getType()) {
      case BOOLEAN -> BOOLEAN;
      case INT32 -> unsigned && !narrow ? UINT32 : INT32;
      case INT64 -> unsigned ? UINT64 : INT64;
      case INT96 -> TIMESTAMP;
      case FLOAT -> FLOAT32;
      case DOUBLE -> FLOAT64;
      case BYTE_ARRAY -> text ? STRING : BINARY;
      // Spark 3.5's Parquet library has no name for float16: it sees only that there is a type.
      case FIXED_LEN_BYTE_ARRAY ->
          logical.isSetUUID()
              ? UUID
              : element.isSetLogicalType() && element.getType_length() == 2 ? FLOAT16 : BINARY;
    };
  }

  /** The kind of a column of single values. */
  ColumnKind kind(SchemaElement element) {
    return this == DECIMAL ? ColumnKind.ofDecimal(element.getPrecision(), scale(element)) : kind;
  }

  /** The type's name in messages. Integers of 8 and 16 bits are stored as 32. */
  String label(SchemaElement element) {
    Enum<?> type =
        this == INT32 && element.isSetConverted_type() ? element.getConverted_type() : this;
    return type.name().toLowerCase(Locale.ROOT).replace("_", "");
  }

  /** The type as which many values can be converted at once, if there is one. */
  @Nullable ElementType inBulk() {
    return inBulk;
  }

  /** One value, of the class that {@link ColumnKind} names. */
  Object decode(SchemaElement element, byte[] bytes, int at, int length) {
    return switch (this) {
      case BOOLEAN -> Boolean.valueOf(bytes[at] != 0);
      case INT32, DATE -> Long.valueOf(Buffers.getInt(bytes, at));
      case UINT32 -> Long.valueOf(Integer.toUnsignedLong(Buffers.getInt(bytes, at)));
      case INT64 -> Long.valueOf(Buffers.getLong(bytes, at));
      case UINT64 -> unsigned(Buffers.getLong(bytes, at));
      case FLOAT16 -> Double.valueOf(half(bytes, at));
      case FLOAT32 -> Float.valueOf(Float.intBitsToFloat(Buffers.getInt(bytes, at)));
      case FLOAT64 -> Double.valueOf(Double.longBitsToDouble(Buffers.getLong(bytes, at)));
      case DECIMAL ->
          new BigDecimal(unscaled(element.getType(), bytes, at, length), scale(element));
      case TIMESTAMP -> micros(element, bytes, at);
      case UUID ->
          new java.util.UUID(
              Long.reverseBytes(Buffers.getLong(bytes, at)),
              Long.reverseBytes(Buffers.getLong(bytes, at + Long.BYTES)));
      default -> Arrays.copyOfRange(bytes, at, at + length);
    };
  }

  /** Nanoseconds are rounded down. INT96 is the nanosecond of the day, and then the Julian day. */
  private static Number micros(SchemaElement element, byte[] bytes, int at) {
    long stored = Buffers.getLong(bytes, at);
    if (element.getType() == Type.INT96) {
      long days = Buffers.getInt(bytes, at + Long.BYTES) - JULIAN_DAY_OF_1970;
      return scaled(days, MICROS_A_DAY, Math.floorDiv(stored, 1000));
    }
    LogicalType logical = element.isSetLogicalType() ? element.getLogicalType() : new LogicalType();
    if (logical.isSetTIMESTAMP() && logical.getTIMESTAMP().getUnit().isSetNANOS()) {
      return Math.floorDiv(stored, 1000);
    }
    boolean isInMillis =
        logical.isSetTIMESTAMP()
            ? logical.getTIMESTAMP().getUnit().isSetMILLIS()
            : element.getConverted_type() == ConvertedType.TIMESTAMP_MILLIS;
    return scaled(stored, isInMillis ? 1000 : 1, 0);
  }

  /** A result beyond 64 bits stays exact, so that its row is refused. */
  private static Number scaled(long value, long factor, long rest) {
    try {
      return Math.addExact(Math.multiplyExact(value, factor), rest);
    } catch (ArithmeticException tooLarge) {
      return BigDecimal.valueOf(value)
          .multiply(BigDecimal.valueOf(factor))
          .add(BigDecimal.valueOf(rest));
    }
  }

  private static Number unsigned(long bits) {
    if (bits >= 0) {
      return bits;
    }
    return new BigDecimal(BigInteger.valueOf(bits & Long.MAX_VALUE).setBit(Long.SIZE - 1));
  }

  private static float half(byte[] bytes, int at) {
    float[] value = new float[1];
    ByteBuffer in = ByteBuffer.wrap(bytes, at, Short.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    ElementType.FLOAT16.decode(in, value, 0, 1);
    return value[0];
  }

  private static BigInteger unscaled(Type physical, byte[] bytes, int at, int length) {
    return switch (physical) {
      case INT32 -> BigInteger.valueOf(Buffers.getInt(bytes, at));
      case INT64 -> BigInteger.valueOf(Buffers.getLong(bytes, at));
      default -> new BigInteger(bytes, at, length);
    };
  }

  private static int scale(SchemaElement element) {
    return element.isSetLogicalType() && element.getLogicalType().isSetDECIMAL()
        ? element.getLogicalType().getDECIMAL().getScale()
        : element.getScale();
  }
}
