package io.shardwright.spark.internal.input.tables;

import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.spark.internal.input.dataset.DatasetSource;
import io.shardwright.spark.internal.input.files.FileOpener;
import io.shardwright.spark.internal.input.files.FileSource;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.input.source.TableHistory;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.Table;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/**
 * The current snapshot of an Iceberg table. Iceberg plans the files of two snapshots, and its own
 * reader, in Spark, reads those that differ, with their delete files of any kind. It is handed them
 * in the way that its rewrite of data files hands them over.
 */
final class IcebergTable implements TableHistory {
  private static final long NO_SNAPSHOT = -1;

  private final Dataset<Row> whole;
  private final String name;
  private final FileOrder order;
  private final Table table;
  private final long snapshot;
  private final Map<String, FileScanTask> files;
  private final Object tables;
  private final Object taskSets;
  private final List<String> staged = new ArrayList<>();

  private IcebergTable(
      Dataset<Row> whole, String name, FileOrder order, Table table, ClassLoader iceberg)
      throws ReflectiveOperationException {
    this.whole = whole;
    this.name = name;
    this.order = order;
    this.table = table;
    tables = singleton("SparkTableCache", iceberg);
    taskSets = singleton("ScanTaskSetManager", iceberg);
    // Spark's catalog may have kept the table since before the latest commit.
    table.refresh();
    snapshot = table.currentSnapshot() == null ? NO_SNAPSHOT : table.currentSnapshot().snapshotId();
    files = filesOf(snapshot);
  }

  /** Empty if the rows are those of a branch or of an older snapshot. */
  static Optional<TableHistory> of(
      Object sparkTable, Dataset<Row> whole, String name, FileOrder order)
      throws ReflectiveOperationException {
    Table table = (Table) ConnectorCalls.call(sparkTable, "table");
    Object pinned = ConnectorCalls.call(sparkTable, "snapshotId");
    Object branch = ConnectorCalls.call(sparkTable, "branch");
    Snapshot current = table.currentSnapshot();
    if ((pinned != null && (current == null || !pinned.equals(current.snapshotId())))
        || (branch != null && !branch.equals("main"))
        || whole.sparkSession().conf().contains("spark.wap.branch")) {
      return Optional.empty();
    }
    ClassLoader iceberg = sparkTable.getClass().getClassLoader();
    return Optional.of(new IcebergTable(whole, name, order, table, iceberg));
  }

  @Override
  public Version version() {
    long hash =
        files.values().stream()
            .mapToLong(file -> Ids.hash(Ids.of(file.file().location() + deletesOf(file))))
            .sum();
    long schema = Ids.hash(Ids.of(table.schema().asStruct().toString()));
    return new Version("iceberg", table.uuid().toString(), snapshot, hash, schema);
  }

  @Override
  public Source rows() {
    return source(List.copyOf(files.values()));
  }

  @Override
  public Difference since(Version earlier) throws ExpiredException {
    String expired = "The table's snapshot " + earlier.number() + " has expired.";
    if (earlier.number() != NO_SNAPSHOT && table.snapshot(earlier.number()) == null) {
      throw new ExpiredException(expired, null);
    }
    Map<String, FileScanTask> old;
    try {
      old = filesOf(earlier.number());
    } catch (NotFoundException e) {
      throw new ExpiredException(expired, e);
    }
    List<FileScanTask> added = new ArrayList<>();
    List<FileScanTask> removed = new ArrayList<>();
    List<FileScanTask> notRemoved = new ArrayList<>();
    files.forEach(
        (path, file) -> {
          FileScanTask before = old.remove(path);
          if (before == null) {
            added.add(file);
          } else if (!deletesOf(before).equals(deletesOf(file))) {
            removed.add(before);
            notRemoved.add(file);
          }
        });
    removed.addAll(old.values());
    if (!FileSource.readHeaders(removed, this::exists).stream().allMatch(exists -> exists)) {
      throw new ExpiredException(expired, null);
    }
    return new Difference(
        source(added), source(removed), notRemoved.isEmpty() ? null : source(notRemoved));
  }

  @Override
  public void close() {
    for (String key : staged) {
      call(taskSets, "removeTasks", table, key);
      call(tables, "remove", key);
    }
  }

  private Map<String, FileScanTask> filesOf(long snapshotId) {
    Map<String, FileScanTask> found = new TreeMap<>();
    if (snapshotId == NO_SNAPSHOT) {
      return found;
    }
    try (CloseableIterable<FileScanTask> tasks =
        table.newScan().useSnapshot(snapshotId).planFiles()) {
      for (FileScanTask task : tasks) {
        // A file that was appended twice has its rows twice.
        String key = task.file().location() + " " + task.file().fileSequenceNumber();
        while (found.putIfAbsent(key, task) != null) {
          key += "+";
        }
      }
    } catch (IOException e) {
      throw FileOpener.unreadable(name, e);
    }
    return found;
  }

  /** One Puffin file holds the deletion vectors of many data files, so the offset counts too. */
  private static List<String> deletesOf(FileScanTask file) {
    return file.deletes().stream()
        .map(deletes -> deletes.location() + " " + deletes.contentOffset())
        .sorted()
        .toList();
  }

  private boolean exists(FileScanTask file) {
    return Stream.concat(
            Stream.of(file.file().location()), file.deletes().stream().map(DeleteFile::location))
        .allMatch(path -> table.io().newInputFile(path).exists());
  }

  private Source source(List<FileScanTask> tasks) {
    if (tasks.isEmpty()) {
      return new DatasetSource(whole.limit(0), name, order);
    }
    String key = UUID.randomUUID().toString();
    staged.add(key);
    call(tables, "add", key, table);
    call(taskSets, "stageTasks", table, key, tasks);
    return new DatasetSource(
        whole.sparkSession().read().format("iceberg").option("scan-task-set-id", key).load(key),
        name,
        order);
  }

  private static Object singleton(String type, ClassLoader iceberg)
      throws ReflectiveOperationException {
    return Class.forName("org.apache.iceberg.spark." + type, true, iceberg)
        .getMethod("get")
        .invoke(null);
  }

  private void call(Object target, String method, Object... arguments) {
    try {
      ConnectorCalls.call(target, method, arguments);
    } catch (ReflectiveOperationException e) {
      throw new ShardwrightException(
          "%s: this release of Iceberg can't be followed (%s).\nSync a view of the table, whose rows are then compared."
              .formatted(name, e),
          e);
    }
  }
}
