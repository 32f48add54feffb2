package io.shardwright.spark.internal.input.files;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;

/**
 * Finds the table that a file belongs to. A table's log says which of its files count, so the files
 * alone also hold rows that were deleted, replaced or never committed. Each folder is looked at
 * once.
 */
public final class TableDetector {
  /** What keeps a log beside its files. */
  public enum Kind {
    DELTA("_delta_log", "a Delta table", ""),
    HUDI(".hoodie", "a Hudi table", "--format hudi"),
    ICEBERG("metadata", "an Iceberg table", "--format iceberg, or --table"),
    STREAM("_spark_metadata", "a stream's output", "--format parquet, or the format that it has");

    private final String log;
    private final String description;
    private final String flags;

    Kind(String log, String description, String flags) {
      this.log = log;
      this.description = description;
      this.flags = flags;
    }
  }

  /** A table and its folder. */
  public record Table(Kind kind, Path root) {
    BadInputException refusal(String input) {
      String name = InputFile.nameOf(root);
      return new BadInputException(
          "%s would be read as plain files, but %s is %s, whose files may hold %s rows.\nPass --input %s%s. To read the files all the same, pass --ignore-table-log."
              .formatted(
                  input,
                  name,
                  kind.description,
                  kind == Kind.STREAM ? "uncommitted" : "deleted",
                  name,
                  kind == Kind.DELTA ? " alone" : " " + kind.flags));
    }
  }

  private final Map<Path, Optional<Table>> known = new HashMap<>();

  /** The table whose root is this folder, or the nearest above it. */
  public Optional<Table> enclosing(FileSystem system, @Nullable Path folder) {
    if (folder == null) {
      return Optional.empty();
    }
    Optional<Table> table = known.get(folder);
    if (table == null) {
      table = at(system, folder, log -> true).or(() -> enclosing(system, folder.getParent()));
      known.put(folder, table);
    }
    return table;
  }

  /** As {@link #enclosing}, for a folder whose listing spares the requests for each kind of log. */
  Optional<Table> enclosing(FileSystem system, Path folder, FileStatus[] children) {
    Set<String> names = new HashSet<>();
    Arrays.stream(children).forEach(child -> names.add(child.getPath().getName()));
    Optional<Table> table =
        at(system, folder, names::contains).or(() -> enclosing(system, folder.getParent()));
    known.put(folder, table);
    return table;
  }

  private static Optional<Table> at(FileSystem system, Path folder, Predicate<String> mayExist) {
    return Arrays.stream(Kind.values())
        .filter(kind -> mayExist.test(kind.log) && isLog(system, new Path(folder, kind.log), kind))
        .findFirst()
        .map(kind -> new Table(kind, folder));
  }

  private static boolean isLog(FileSystem system, Path log, Kind kind) {
    try {
      return system.exists(log)
          && (kind != Kind.ICEBERG
              || Arrays.stream(system.listStatus(log))
                  .anyMatch(
                      file -> file.getPath().getName().matches(".*\\.metadata\\.json(\\.gz)?")));
    } catch (IOException notAllowed) {
      // Credentials often cover one prefix of a bucket, and nothing above it.
      return false;
    }
  }
}
