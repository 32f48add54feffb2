package io.shardwright.spark.internal.input.tables;

import io.shardwright.spark.internal.input.parquet.ParquetSource;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.Source;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/** Rows of a Delta table's files, read as any Parquet is, under the names of the table's schema. */
record DeltaSource(ParquetSource files, DeltaColumns schema) implements Source {
  @Override
  public String name() {
    return files.name();
  }

  @Override
  public List<Column> columns() {
    return schema.all();
  }

  @Override
  public long rows() {
    return files.rows();
  }

  @Override
  public boolean isKnownEmpty() {
    return files.isKnownEmpty();
  }

  @Override
  public List<String> fileNames() {
    return files.fileNames();
  }

  @Override
  public RowCursor head(Projection projection, @Nullable Column filled) {
    return files.head(schema.stored(projection), null);
  }

  @Override
  public JavaRDD<RowCursor> cursors(Projection projection) {
    return files.cursors(schema.stored(projection));
  }
}
