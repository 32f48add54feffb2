package io.shardwright.spark.internal.input.files;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/** Refuses to read as plain files what only a table's log can make sense of. */
public final class TableGuard {
  private final String input;
  private final TableDetector tables = new TableDetector();
  private final Map<Path, Folder> folders = new HashMap<>();

  private record Folder(Optional<TableDetector.Table> table, DatabricksCommits commits) {}

  /** The {@code input} is what messages call the files. */
  public TableGuard(String input) {
    this.input = input;
  }

  /** Takes a listing that the caller has made anyway. Returns the table that the folder is in. */
  Optional<TableDetector.Table> listed(FileSystem system, Path folder, FileStatus[] children)
      throws IOException {
    Optional<TableDetector.Table> table = tables.enclosing(system, folder, children);
    folders.put(folder, new Folder(table, new DatabricksCommits(system, children)));
    return table;
  }

  /**
   * Checks a file, and the one that it links to.
   *
   * @param isText whether it is CSV or JSON, which streams write but tables do not
   */
  public void check(FileSystem system, Path file, boolean isText) throws IOException {
    checkInPlace(system, file, isText);
    if (InputFile.isLocal(file)) {
      String real = java.nio.file.Path.of(InputFile.nameOf(file)).toRealPath().toString();
      checkInPlace(system, new Path("file", null, real), isText);
    }
  }

  private void checkInPlace(FileSystem system, Path file, boolean isText) throws IOException {
    Path parent = file.getParent();
    if (!folders.containsKey(parent)) {
      listed(system, parent, siblings(system, parent));
    }
    Folder folder = Objects.requireNonNull(folders.get(parent));
    Optional<TableDetector.Table> table =
        folder.table().filter(found -> !isText || found.kind() == TableDetector.Kind.STREAM);
    if (table.isPresent()) {
      throw table.get().refusal(input);
    }
    folder.commits().check(file);
  }

  private static FileStatus[] siblings(FileSystem system, Path folder) {
    try {
      return system.listStatus(folder);
    } catch (IOException | UnsupportedOperationException notAllowed) {
      // One may be allowed to read a file, but not to list its folder.
      return new FileStatus[0];
    }
  }
}
