package io.shardwright.spark.internal.input.dataset;

import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.job.JavaSerialized;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongSupplier;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.InputFileBlockHolder;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Numbers the rows of Spark's scan in file order, although Spark packs files into partitions by
 * size. Rows that come from no file are numbered partition by partition.
 */
final class RowNumbers implements Serializable {
  private static final long serialVersionUID = 1L;

  /** Consecutive rows of a partition that come from one block of one file. */
  private static final class Run implements Serializable {
    private static final long serialVersionUID = 1L;

    final int partition;
    final String file;
    final long blockStart;
    long rows;
    long firstNumber;

    Run(int partition, String file, long blockStart) {
      this.partition = partition;
      this.file = file;
      this.blockStart = blockStart;
    }
  }

  private final Run[] runs;

  /**
   * Adds each row's file and the start of its block as columns. The RAPIDS plugin merges small
   * files into one batch, and loses track of them, unless the plan asks for these.
   */
  static Dataset<Row> withBlocks(Dataset<Row> rows) {
    try {
      return rows.selectExpr("*", "input_file_name()", "input_file_block_start()");
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      if (e instanceof AnalysisException) {
        // The rows of a join have no one file.
        return rows.selectExpr("*", "''", "0L");
      }
      throw e;
    }
  }

  /**
   * Reads the rows once, to count them.
   *
   * @param blockField where {@link #withBlocks} put its columns, or -1 to ask Spark's scan
   */
  RowNumbers(JavaRDD<InternalRow> rows, FileOrder order, int blockField) {
    List<Run> found =
        new ArrayList<>(
            rows
                .mapPartitionsWithIndex(
                    (partition, part) -> runsOf(partition, part, blockField), false)
                .map(JavaSerialized<Run>::new)
                .collect()
                .stream()
                .map(JavaSerialized::content)
                .toList());
    runs = found.toArray(new Run[0]);
    found.sort(
        Comparator.<Run, String>comparing(
                run -> run.file,
                (a, b) ->
                    order == FileOrder.NAME
                        ? a.compareTo(b)
                        : order.compare(SparkCursor.nameOf(a), SparkCursor.nameOf(b)))
            .thenComparingLong(run -> run.blockStart));
    long next = 0;
    for (Run run : found) {
      run.firstNumber = next;
      next += run.rows;
    }
  }

  /** The numbers of a partition's rows, in turn. */
  LongSupplier of(int partition) {
    Iterator<Run> later =
        List.of(runs).stream().filter(run -> run.partition == partition).iterator();
    return new LongSupplier() {
      private long next;
      private long end;

      @Override
      public long getAsLong() {
        if (next == end) {
          if (!later.hasNext()) {
            throw new BadInputException(
                "The input gives other rows each time it is read, so --row-ids can't number them."
                    + " Save or cache it first.");
          }
          Run run = later.next();
          next = run.firstNumber;
          end = next + run.rows;
        }
        return next++;
      }
    };
  }

  private static Iterator<Run> runsOf(int partition, Iterator<InternalRow> rows, int blockField) {
    List<Run> found = new ArrayList<>();
    UTF8String file = UTF8String.EMPTY_UTF8;
    Run run = null;
    while (rows.hasNext()) {
      InternalRow row = rows.next();
      UTF8String path =
          blockField < 0 ? InputFileBlockHolder.getInputFilePath() : row.getUTF8String(blockField);
      long blockStart =
          blockField < 0 ? InputFileBlockHolder.getStartOffset() : row.getLong(blockField + 1);
      if (run == null || run.blockStart != blockStart || !file.equals(path)) {
        file = path.copy();
        run = new Run(partition, file.toString(), blockStart);
        found.add(run);
      }
      run.rows++;
    }
    return found.iterator();
  }
}
