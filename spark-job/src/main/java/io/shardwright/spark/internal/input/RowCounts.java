package io.shardwright.spark.internal.input;

import io.shardwright.format.internal.file.FileRef;
import java.io.Serializable;
import java.util.List;
import java.util.Map;

/**
 * What became of the rows of a {@link Scan}, or of one of its tasks.
 *
 * @param setAside the rows for each reason's label
 * @param files the Parquet files that list them
 */
public record RowCounts(long rowsIn, Map<String, Long> setAside, List<FileRef> files)
    implements Serializable {

  public long usable() {
    return rowsIn - setAside.values().stream().mapToLong(Long::longValue).sum();
  }
}
