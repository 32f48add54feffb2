package io.shardwright.spark.internal.input.source;

import java.io.Serializable;
import java.util.List;
import java.util.stream.Collectors;

/**
 * A column of the input, or a field of a struct.
 *
 * @param type the stored type, for messages
 * @param parts where a vector has a column for each dimension, those columns; else empty
 */
public record Column(List<String> path, ColumnKind kind, String type, List<Column> parts)
    implements Serializable {
  /** The fields of the struct in which Spark ML and MLlib store a vector. */
  public static final List<String> SPARK_VECTOR_FIELDS =
      List.of("type", "size", "indices", "values");

  private static final int MOST_LISTED = 40;

  public Column {
    path = List.copyOf(path);
  }

  public Column(List<String> path, ColumnKind kind, String type) {
    this(path, kind, type, List.of());
  }

  /** The width of a column of floats; 64 for any other. */
  public int floatBits() {
    return switch (type) {
      case "float16" -> 16;
      case "float32", "float" -> 32;
      default -> 64;
    };
  }

  public String name() {
    return String.join(".", path);
  }

  /** Columns with their types, for a message. */
  public static String list(List<Column> columns) {
    String first =
        columns.stream().limit(MOST_LISTED).map(Column::toString).collect(Collectors.joining(", "));
    int more = columns.size() - MOST_LISTED;
    return more > 0 ? first + " and " + more + " more" : first;
  }

  @Override
  public String toString() {
    return Fault.quote(name()) + " (" + type + ")";
  }
}
