package io.shardwright.format;

/** The type of a column that is stored beside the vectors. Any value may be null. */
public enum AttributeType {
  /** Values are {@link String}s. */
  STRING,
  /** Values are {@link Long}s. */
  INTEGER,
  /** Values are {@link Double}s. */
  FLOAT,
  /** Values are {@link Boolean}s. */
  BOOLEAN,
  /** Values are {@link java.time.LocalDate}s. */
  DATE,
  /** Values are {@link java.util.List}s of strings, which may hold nulls. */
  STRING_LIST,
  /** Values are {@link java.time.Instant}s, which are stored to the microsecond. */
  TIMESTAMP,
  /** Values are {@link java.util.List}s of {@link Long}s, which may hold nulls. */
  INTEGER_LIST
}
