package io.shardwright.spark.internal.input.source;

import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/** A table of input rows, as the driver sees it. */
public interface Source {
  /** {@link #head} gives at least this many rows, if there are as many. */
  int HEAD_ROWS = 64;

  /** What messages call the input. */
  String name();

  /** Every column, with the fields of structs in place of the structs. */
  List<Column> columns();

  long rows();

  /** Whether it is clear at no cost that there are no rows. */
  default boolean isKnownEmpty() {
    return false;
  }

  /** The columns of the files, where the input is files. */
  default FileSchemas schemas() {
    return new FileSchemas();
  }

  /** The names of the files in the order of reading, where rows are numbered by it. */
  default List<String> fileNames() {
    return List.of();
  }

  /**
   * Reads the first rows on the driver.
   *
   * @param filled a column of the projection; rows in which it is null or empty may be left out
   */
  RowCursor head(Projection projection, @Nullable Column filled);

  /** All the rows: one cursor in each partition. */
  JavaRDD<RowCursor> cursors(Projection projection);

  /** What the user should know about how the input is read. */
  default List<String> notes() {
    return List.of();
  }
}
