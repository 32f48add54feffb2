package io.shardwright.spark.internal.input.source;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import org.jspecify.annotations.Nullable;

/** What a column holds, whatever stores it, and so what it can serve as. */
public enum ColumnKind {
  /** A list of numbers or booleans. */
  NUMBER_LIST(null, null),
  /** A list of integers, which may stand for bytes or bits. */
  INTEGER_LIST(null, AttributeType.INTEGER_LIST),
  /** Lists of lists of numbers. A row is a vector if at most one of its axes is longer than 1. */
  NESTED_LIST(null, null),
  /** A dense or sparse vector of Spark ML or MLlib. */
  SPARK_VECTOR(null, null),
  /** Values are {@code byte[]}, which should be UTF-8. */
  TEXT(IdType.STRING, AttributeType.STRING),
  /** Values are {@code byte[]}. Some writers store text so. */
  BYTES(IdType.STRING, AttributeType.STRING),
  /** Values are Long or BigDecimal. */
  INTEGER(IdType.INT64, AttributeType.INTEGER),
  /** Values are Long or BigDecimal. */
  UINT64(IdType.UINT64, AttributeType.INTEGER),
  /** Values are any Number. Pandas turns integers into these when one is missing. */
  FLOAT(IdType.INT64, AttributeType.FLOAT),
  /** Values are UUID. */
  UUID(IdType.UUID, AttributeType.STRING),
  /** Values are Boolean. */
  BOOLEAN(null, AttributeType.BOOLEAN),
  /** Values are Long: days since 1970. */
  DATE(null, AttributeType.DATE),
  /** Values are Long or BigDecimal: microseconds since 1970. One without a zone counts as UTC. */
  TIMESTAMP(null, AttributeType.TIMESTAMP),
  /** Values are lists of {@code byte[]} and nulls. */
  TEXT_LIST(null, AttributeType.STRING_LIST),
  /** The type that Arrow and Spark give a column with no values. */
  NULL(IdType.INT64, AttributeType.STRING),
  OTHER(null, null);

  private final @Nullable IdType idType;
  private final @Nullable AttributeType attributeType;

  ColumnKind(@Nullable IdType idType, @Nullable AttributeType attributeType) {
    this.idType = idType;
    this.attributeType = attributeType;
  }

  /** Spark reads a uint64 as a decimal of 20 digits. */
  public static ColumnKind ofDecimal(int precision, int scale) {
    return scale > 0 ? FLOAT : precision == 20 ? UINT64 : INTEGER;
  }

  public @Nullable IdType idType() {
    return idType;
  }

  public @Nullable AttributeType attributeType() {
    return attributeType;
  }

  /** The kind of a list of these. */
  public ColumnKind inList() {
    return switch (this) {
      case BOOLEAN, UINT64, FLOAT -> NUMBER_LIST;
      case INTEGER -> INTEGER_LIST;
      case NUMBER_LIST, INTEGER_LIST, NESTED_LIST -> NESTED_LIST;
      case TEXT -> TEXT_LIST;
      case NULL -> NULL;
      default -> OTHER;
    };
  }

  public boolean isVector() {
    return this == NUMBER_LIST || this == INTEGER_LIST || this == SPARK_VECTOR;
  }

  /** Whether only the values can tell if these are vectors. */
  public boolean mayBeVector() {
    return this == TEXT || this == BYTES || this == NESTED_LIST || this == TEXT_LIST;
  }

  /** The kind of a column that is of this kind in one file and of {@code other} in the next. */
  public ColumnKind merge(ColumnKind other) {
    if (this == other || other == NULL) {
      return this;
    }
    if (this == NULL) {
      return other;
    }
    if (isNumber() && other.isNumber()) {
      return this == FLOAT || other == FLOAT ? FLOAT : UINT64;
    }
    return isNumberList() && other.isNumberList() ? NUMBER_LIST : OTHER;
  }

  private boolean isNumberList() {
    return isVector() || this == NESTED_LIST;
  }

  public boolean isNumber() {
    return this == INTEGER || this == UINT64 || this == FLOAT;
  }
}
