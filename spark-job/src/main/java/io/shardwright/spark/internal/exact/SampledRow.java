package io.shardwright.spark.internal.exact;

import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.spark.internal.job.JobContext;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;

/** A row that was copied out of its batch, to serve as a query. */
public record SampledRow(byte[] id, float[] vector) implements Serializable {
  /** Brings a few rows to the driver. */
  public static List<SampledRow> collect(JobContext job, JavaRDD<RowBatch> rows) {
    return job.collect(
        rows.flatMap(
            batch -> IntStream.range(0, batch.size()).mapToObj(row -> of(batch, row)).iterator()));
  }

  private static SampledRow of(RowBatch batch, int row) {
    int at = row * batch.dim();
    return new SampledRow(
        batch.ids().get(row), Arrays.copyOfRange(batch.vectors(), at, at + batch.dim()));
  }
}
