package io.shardwright.spark.internal.input.source;

import org.jspecify.annotations.Nullable;

/** One version of a Delta or Iceberg table, and how it differs from earlier ones. */
public interface TableHistory extends AutoCloseable {
  /**
   * What an index records of the table that it follows.
   *
   * @param kind {@code delta} or {@code iceberg}
   * @param id names the table for as long as it exists, wherever it is moved
   * @param number Delta's version, or the id of Iceberg's snapshot
   * @param files a hash of the files, as two copies of a table may give one number to other rows
   * @param schema a hash of all that says which stored column a name stands for
   */
  record Version(String kind, String id, long number, long files, long schema) {
    /** Whether it is certain that the two have the same rows. */
    public boolean hasRowsOf(Version other) {
      return id.equals(other.id) && files == other.files && schema == other.schema;
    }
  }

  /**
   * The rows that came and went. A row of a file that was rewritten is among both.
   *
   * @param removed only their ids are read
   * @param notRemoved those of {@code removed} that are there still, if the table can't leave them
   *     out
   */
  record Difference(Source added, Source removed, @Nullable Source notRemoved) {}

  /** The earlier version can't be read. The message is a sentence that says why. */
  final class ExpiredException extends Exception {
    private static final long serialVersionUID = 1L;

    public ExpiredException(String reason, @Nullable Throwable cause) {
      super(reason, cause);
    }
  }

  Version version();

  /** The rows of this version, whatever is committed to the table meanwhile. */
  Source rows();

  /** What has changed since a version of the same table and schema. */
  Difference since(Version earlier) throws ExpiredException;

  @Override
  default void close() {}
}
