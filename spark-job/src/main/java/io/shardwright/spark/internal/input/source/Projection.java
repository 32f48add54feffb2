package io.shardwright.spark.internal.input.source;

import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The columns to read.
 *
 * @param id null where the rows are numbered
 */
public record Projection(
    @Nullable Column id, @Nullable Column vector, List<Column> attributes, Packing packing)
    implements Serializable {

  /** These columns as attributes, and nothing else. */
  public static Projection ofValues(List<Column> columns) {
    return new Projection(null, null, List.copyOf(columns), Packing.NONE);
  }

  public static Projection ofIds(Column id) {
    return new Projection(id, null, List.of(), Packing.NONE);
  }

  public static Projection ofVectors(Column vector, Packing packing) {
    return new Projection(null, vector, List.of(), packing);
  }

  public Projection withAttributes(List<Column> columns) {
    return new Projection(id, vector, List.copyOf(columns), packing);
  }
}
