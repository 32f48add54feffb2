package io.shardwright.spark.internal.input;

import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.input.source.TableHistory;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An input, with its history if it is a table. A table's files are opened only when asked for. */
public final class Tracked implements AutoCloseable {
  private final @Nullable TableHistory table;
  private @Nullable Source rows;

  Tracked(TableHistory table) {
    this.table = table;
  }

  Tracked(Source rows) {
    this.table = null;
    this.rows = rows;
  }

  public Optional<TableHistory> table() {
    return Optional.ofNullable(table);
  }

  /** All the rows. */
  public Source rows() {
    if (rows == null) {
      rows = Objects.requireNonNull(table).rows();
    }
    return rows;
  }

  @Override
  public void close() {
    table().ifPresent(TableHistory::close);
  }
}
