package io.shardwright.spark.internal.input;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.spark.internal.input.source.Reason;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.job.Iterators;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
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
  private final @Nullable Storage index;
  private final CollectionAccumulator<Tuple2<Integer, RowCounts>> reports;
  private final JavaRDD<RowCursor> cursors;
  private final Task task;
  private final UnaryOperator<JavaRDD<RowBatch>> watcher;

  /** Usable rows, and the valid ids of those that were set aside since the step before. */
  public record Step(RowBatch rows, List<byte[]> setAside) {}

  Scan(
      Embeddings input,
      JavaRDD<RowCursor> cursors,
      RowRules rules,
      @Nullable Storage index,
      UnaryOperator<JavaRDD<RowBatch>> watcher) {
    this.input = input;
    this.index = index;
    this.reports = cursors.context().collectionAccumulator();
    this.cursors = cursors;
    this.task = new Task(rules, index, reports);
    this.watcher = watcher;
  }

  public JavaRDD<RowBatch> rows() {
    Task each = task;
    return watcher.apply(
        cursors.mapPartitionsWithIndex(
            (partition, only) -> each.batches(partition, only.next(), null), false));
  }

  /** In place of {@link #rows}, for a job that must know which ids are set aside. */
  public JavaRDD<Step> steps() {
    Task each = task;
    return cursors.mapPartitionsWithIndex(
        (partition, only) -> each.steps(partition, only.next()), false);
  }

  /**
   * The totals, once {@link #rows} has been read to its end. A partition counts once, however often
   * Spark ran it. Refuses an input with no usable row.
   */
  public RowCounts counts() {
    Map<Integer, RowCounts> byPartition = new HashMap<>();
    for (Tuple2<Integer, RowCounts> report : reports.value()) {
      if (byPartition.putIfAbsent(report._1(), report._2()) != null) {
        discard(report._2().files());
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
      discard(files);
      throw new BadInputException(
          "The input's first vectors have %s values, but most do not: %s against %s. Remove the rows of the wrong length, so that it is clear which to index."
              .formatted(input.dim(), otherLengths, total.usable()));
    }
    if (total.usable() == 0) {
      throw input.noUsableRows(total);
    }
    return total;
  }

  private void discard(List<FileRef> files) {
    if (index != null) {
      SetAsideFiles.delete(index, files);
    }
  }

  private record Task(
      RowRules rules,
      @Nullable Storage index,
      CollectionAccumulator<Tuple2<Integer, RowCounts>> reports)
      implements Serializable {
    Iterator<RowBatch> batches(
        int partition, RowCursor cursor, @Nullable List<byte[]> setAsideIds) {
      SetAsideWriter writer = index == null ? null : new SetAsideWriter(index, rules.idType());
      if (writer != null) {
        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) end -> writer.close());
      }
      Map<String, Long> counts = new TreeMap<>();
      CheckedBatches.Listener listener =
          new CheckedBatches.Listener() {
            @Override
            public void setAside(
                @Nullable String id, Reason reason, String origin, long numberInFile) {
              if (writer != null) {
                writer.add(id, reason, origin, numberInFile);
              }
              if (setAsideIds != null && id != null && reason != Reason.BAD_ID) {
                setAsideIds.add(Objects.requireNonNull(Ids.parse(rules.idType(), id)));
              }
              counts.merge(reason.label(), 1L, Long::sum);
            }

            @Override
            public void finish(long rowsIn) {
              List<FileRef> files = writer == null ? List.of() : writer.finish().stream().toList();
              reports.add(new Tuple2<>(partition, new RowCounts(rowsIn, counts, files)));
            }
          };
      return new CheckedBatches(cursor, rules, id -> true, listener);
    }

    /** The last step has no rows, so that it can bring the ids that follow the last usable row. */
    Iterator<Step> steps(int partition, RowCursor cursor) {
      List<byte[]> ids = new ArrayList<>();
      Iterator<RowBatch> last = List.of(new RowBatch(rules.dim(), 0)).iterator();
      return Iterators.flatMap(
          Iterators.flatMap(List.of(batches(partition, cursor, ids), last).iterator(), all -> all),
          rows -> {
            Step step = new Step(rows, List.copyOf(ids));
            ids.clear();
            return List.of(step).iterator();
          });
    }
  }
}
