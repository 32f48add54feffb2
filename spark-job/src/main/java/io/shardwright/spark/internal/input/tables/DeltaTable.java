package io.shardwright.spark.internal.input.tables;

import io.delta.kernel.Snapshot;
import io.delta.kernel.SnapshotBuilder;
import io.delta.kernel.TableManager;
import io.delta.kernel.data.FilteredColumnarBatch;
import io.delta.kernel.data.Row;
import io.delta.kernel.engine.Engine;
import io.delta.kernel.internal.InternalScanFileUtils;
import io.delta.kernel.internal.actions.DeletionVectorDescriptor;
import io.delta.kernel.internal.deletionvectors.DeletionVectorUtils;
import io.delta.kernel.utils.CloseableIterator;
import io.delta.kernel.utils.FileStatus;
import io.shardwright.format.BadInputException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.spark.internal.input.files.FileListing;
import io.shardwright.spark.internal.input.files.FileSource;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.parquet.ParquetSource;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.input.source.TableHistory;
import io.shardwright.spark.internal.job.Session;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * A version of a Delta table. Delta Kernel replays the log on the driver, so no connector is
 * needed, and the files that it names go to our own reader of Parquet.
 *
 * <p>What has changed follows from two lists of files, not from the commits between them. So it
 * needs no change feed, and holds for any number of changes to a row, and across a RESTORE.
 */
public final class DeltaTable implements TableHistory {
  private final Session spark;
  private final String name;
  private final Engine engine;
  private final Snapshot snapshot;
  private final DeltaColumns columns;
  private final Map<String, DataFile> files;

  /** A file of the table, and the deletion vector that a version has for it. */
  private record DataFile(InputFile file, @Nullable DeletionVectorDescriptor deletes) {
    String deletesId() {
      return deletes == null ? "" : deletes.getUniqueId();
    }
  }

  /** Kernel or our reader can't read the table, though Delta's connector for Spark may. */
  public static final class UnreadableException extends BadInputException {
    private static final long serialVersionUID = 1L;

    UnreadableException(String table, String problem, @Nullable Throwable cause) {
      super(
          "%s is a Delta table that can't be read: %s\nIf Spark reads it with Delta's connector, add that to Spark and pass --format delta."
              .formatted(table, problem));
      if (cause != null) {
        addSuppressed(cause);
      }
    }
  }

  /** Opens the table whose root is this folder, at a version or with null at its latest. */
  public static Optional<DeltaTable> at(Session spark, String folder, @Nullable Long version) {
    Configuration hadoop;
    Path root;
    try {
      root = FileListing.pathOf(folder);
      hadoop =
          spark.isLocal(root.toUri().getScheme())
              ? spark.sparkContext().hadoopConfiguration()
              : spark.sql().sessionState().newHadoopConf();
      FileSystem system = root.getFileSystem(hadoop);
      root = system.makeQualified(root);
      if (!system.exists(new Path(root, "_delta_log"))) {
        return Optional.empty();
      }
    } catch (IOException | IllegalArgumentException leftToTheListing) {
      return Optional.empty();
    }
    try {
      return Optional.of(new DeltaTable(spark, folder, new DeltaEngine(hadoop), root, version));
    } catch (UnreadableException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      throw new UnreadableException(folder, firstLine(e), e);
    }
  }

  private DeltaTable(Session spark, String name, Engine engine, Path root, @Nullable Long version)
      throws IOException {
    this.spark = spark;
    this.name = name;
    this.engine = engine;
    SnapshotBuilder builder = TableManager.loadSnapshot(root.toString());
    snapshot = (version == null ? builder : builder.atVersion(version)).build(engine);
    columns =
        new DeltaColumns(snapshot.getMetadata().getSchemaString(), snapshot.getTableProperties());
    if (!columns.areFoundByName()) {
      throw new UnreadableException(name, "only field ids tell its columns apart.", null);
    }
    files = filesOf(snapshot, engine);
  }

  @Override
  public Version version() {
    String id = snapshot.getMetadata().getId();
    return new Version("delta", id, snapshot.getVersion(), hashOf(files), columns.hash());
  }

  @Override
  public Source rows() {
    return source(missingFrom(Map.of(), files));
  }

  @Override
  public Difference since(Version earlier) throws ExpiredException {
    Map<String, DataFile> old;
    try {
      old =
          filesOf(
              TableManager.loadSnapshot(snapshot.getPath())
                  .atVersion(earlier.number())
                  .build(engine),
              engine);
    } catch (IOException | RuntimeException e) {
      throw new ExpiredException(
          "The table's log no longer has version " + earlier.number() + ".", e);
    }
    if (hashOf(old) != earlier.files()) {
      throw new ExpiredException(
          "The table's version %s is not the one that was synced.".formatted(earlier.number()),
          null);
    }
    try {
      return new Difference(source(missingFrom(old, files)), source(missingFrom(files, old)), null);
    } catch (ShardwrightException e) {
      // If the file is one of the present version, then reading all of that reports it.
      throw new ExpiredException(
          "Files of the table's version %s are gone, as after a VACUUM."
              .formatted(earlier.number()),
          e);
    }
  }

  /** The files by their names in the log, which stay as they are if the table is moved. */
  private static Map<String, DataFile> filesOf(Snapshot version, Engine engine) throws IOException {
    Map<String, DataFile> files = new TreeMap<>();
    try (CloseableIterator<FilteredColumnarBatch> batches =
        version.getScanBuilder().build().getScanFiles(engine)) {
      while (batches.hasNext()) {
        for (Row row : batches.next().getRows().toInMemoryList()) {
          FileStatus status = InternalScanFileUtils.getAddFileStatus(row);
          Map<String, String> partition =
              new HashMap<>(InternalScanFileUtils.getPartitionValues(row));
          partition.values().removeIf(value -> value == null || value.isEmpty());
          files.put(
              InternalScanFileUtils.getFilePath(row),
              new DataFile(
                  new InputFile(new Path(status.getPath()), status.getSize(), partition),
                  InternalScanFileUtils.getDeletionVectorDescriptorFromRow(row)));
        }
      }
    }
    return files;
  }

  private static long hashOf(Map<String, DataFile> files) {
    return files.entrySet().stream()
        .mapToLong(file -> Ids.hash(Ids.of(file.getKey() + " " + file.getValue().deletesId())))
        .sum();
  }

  /** The rows that {@code having} has and {@code lacking} has not. */
  private List<InputFile> missingFrom(Map<String, DataFile> lacking, Map<String, DataFile> having) {
    List<String> changed =
        having.keySet().stream().filter(key -> !isSame(having.get(key), lacking.get(key))).toList();
    return FileSource.readHeaders(
            changed, key -> rowsOnlyIn(Objects.requireNonNull(having.get(key)), lacking.get(key)))
        .stream()
        .flatMap(Optional::stream)
        .toList();
  }

  private static boolean isSame(@Nullable DataFile one, @Nullable DataFile other) {
    return one != null && other != null && one.deletesId().equals(other.deletesId());
  }

  private Optional<InputFile> rowsOnlyIn(DataFile having, @Nullable DataFile lacking) {
    RoaringBitmap skipped = deletedRows(having);
    if (lacking != null) {
      RoaringBitmap wanted = RoaringBitmap.andNot(deletedRows(lacking), skipped);
      if (wanted.isEmpty()) {
        return Optional.empty();
      }
      return Optional.of(having.file().only(wanted));
    }
    return Optional.of(skipped.isEmpty() ? having.file() : having.file().without(skipped));
  }

  private RoaringBitmap deletedRows(DataFile file) {
    RoaringBitmap rows = new RoaringBitmap();
    if (file.deletes() == null) {
      return rows;
    }
    try {
      for (long row :
          DeletionVectorUtils.loadNewDvAndBitmap(engine, snapshot.getPath(), file.deletes())
              ._2
              .toArray()) {
        rows.add(Math.toIntExact(row));
      }
    } catch (RuntimeException e) {
      throw new BadInputException(
          "%s: the deletion vector of %s can't be read: %s"
              .formatted(name, file.file().name(), firstLine(e)),
          e);
    }
    return rows;
  }

  private Source source(List<InputFile> some) {
    return new DeltaSource(
        new ParquetSource(spark, new FileListing(spark, name, some), some), columns);
  }

  private static String firstLine(Exception failure) {
    return Objects.requireNonNullElse(failure.getMessage(), failure.toString())
        .lines()
        .findFirst()
        .orElse("");
  }
}
