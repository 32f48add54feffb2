package io.shardwright.spark.internal.input;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.spark.internal.input.source.Reason;
import io.shardwright.spark.internal.input.source.RowCursor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.CollectionAccumulator;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/** The pass over the input that accounts for every row. */
public final class Scan {
  /**
   * So few vectors of another length are bad rows. More may be another model's, and stop the job.
   */
  static final int MAX_STRAY_ROWS = 10;

  private final Embeddings input;
  private final Storage index;
  private final CollectionAccumulator<Tuple2<Integer, RowCounts>> reports;
  private final JavaRDD<RowBatch> rows;

  Scan(Embeddings input, JavaRDD<RowCursor> cursors, RowRules rules, Storage index) {
    CollectionAccumulator<Tuple2<Integer, RowCounts>> allCounts =
        cursors.context().collectionAccumulator();
    this.input = input;
    this.index = index;
    this.reports = allCounts;
    this.rows =
        cursors.mapPartitionsWithIndex(
            (partition, only) -> {
              SetAsideWriter writer = new SetAsideWriter(index, rules.idType());
              TaskContext.get()
                  .addTaskCompletionListener((TaskCompletionListener) task -> writer.close());
              return new CheckedBatches(
                  only.next(), rules, id -> true, new TaskListener(partition, writer, allCounts));
            },
            false);
  }

  public JavaRDD<RowBatch> rows() {
    return rows;
  }

  /**
   * The totals, once {@link #rows} has been read to its end. A partition counts once, however often
   * Spark ran it. Refuses an input with no usable row.
   */
  public RowCounts counts() {
    Map<Integer, RowCounts> byPartition = new HashMap<>();
    for (Tuple2<Integer, RowCounts> report : reports.value()) {
      if (byPartition.putIfAbsent(report._1(), report._2()) != null) {
        SetAsideFiles.delete(index, report._2().files());
      }
    }
    long rowsIn = 0;
    Map<String, Long> setAside = new TreeMap<>();
    List<FileRef> files = new ArrayList<>();
    for (int partition = 0; partition < input.partitions(); partition++) {
      RowCounts part = byPartition.get(partition);
      if (part == null) {
        throw new IllegalStateException("partition " + partition + " of the input was not read");
      }
      rowsIn += part.rowsIn();
      part.setAside().forEach((reason, count) -> setAside.merge(reason, count, Long::sum));
      files.addAll(part.files());
    }
    RowCounts total = new RowCounts(rowsIn, setAside, files);
    long otherLengths = setAside.getOrDefault(Reason.WRONG_LENGTH.label(), 0L);
    if (otherLengths > Math.max(total.usable(), MAX_STRAY_ROWS)) {
      SetAsideFiles.delete(index, files);
      throw new BadInputException(
          "The input's first vectors have %s values, but most do not: %s against %s. Remove the rows of the wrong length, so that it is clear which to index."
              .formatted(input.dim(), otherLengths, total.usable()));
    }
    if (total.usable() == 0) {
      throw input.noUsableRows(total);
    }
    return total;
  }

  private static final class TaskListener implements CheckedBatches.Listener {
    private final int partition;
    private final SetAsideWriter writer;
    private final CollectionAccumulator<Tuple2<Integer, RowCounts>> reports;
    private final Map<String, Long> counts = new TreeMap<>();

    TaskListener(
        int partition,
        SetAsideWriter writer,
        CollectionAccumulator<Tuple2<Integer, RowCounts>> reports) {
      this.partition = partition;
      this.writer = writer;
      this.reports = reports;
    }

    @Override
    public void setAside(@Nullable String id, Reason reason, String origin, long numberInFile) {
      writer.add(id, reason, origin, numberInFile);
      counts.merge(reason.label(), 1L, Long::sum);
    }

    @Override
    public void finish(long rowsIn) {
      reports.add(
          new Tuple2<>(
              partition, new RowCounts(rowsIn, counts, writer.finish().stream().toList())));
    }
  }
}
