package io.shardwright.spark.internal.storage;

import static org.apache.hadoop.fs.CommonConfigurationKeysPublic.IO_FILE_BUFFER_SIZE_DEFAULT;
import static org.apache.hadoop.fs.CommonConfigurationKeysPublic.IO_FILE_BUFFER_SIZE_KEY;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.internal.storage.StoredFile;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FSDataOutputStreamBuilder;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.StreamCapabilities;
import org.apache.hadoop.fs.permission.FsPermission;
import org.jspecify.annotations.Nullable;

/** A folder on a Hadoop file system other than the local one. */
final class RemoteFolder implements Storage {
  /** Both a path capability and an option of {@code createFile}, from Hadoop 3.4.2 on. */
  private static final String CONDITIONAL_CREATE = "fs.option.create.conditional.overwrite";

  /** Where a rename is atomic, and fails if its target exists. */
  private static final Set<String> RENAMING_SCHEMES =
      Set.of("hdfs", "webhdfs", "swebhdfs", "abfs", "abfss");

  /** Where a file appears whole when it is closed, and a rename is a slow copy. */
  private static final Set<String> OBJECT_SCHEMES = Set.of("s3", "s3a", "s3n", "gs", "oss");

  private final FileSystem files;
  private final Path folder;
  private final String scheme;
  private final boolean singleWriter;
  private final boolean hasConditionalCreate;
  private @Nullable Atomicity atomicity;

  /** What became of two creates of one name that were open at once. */
  private enum Atomicity {
    ATOMIC(""),
    NOT_OFFERED("the connector can't create a file only if it is absent"),
    IGNORED("the store ignores the condition that a file be absent"),
    REJECTED("the store rejects a conditional create");

    private final String problem;

    Atomicity(String problem) {
      this.problem = problem;
    }
  }

  RemoteFolder(Path folder, Configuration conf, boolean singleWriter) throws IOException {
    this.files = folder.getFileSystem(conf);
    this.folder = folder;
    this.scheme = folder.toUri().getScheme();
    this.singleWriter = singleWriter;
    this.hasConditionalCreate = files.hasPathCapability(folder, CONDITIONAL_CREATE);
  }

  @Override
  public String location() {
    return folder.toString();
  }

  @Override
  public OutputStream create(String name) throws IOException {
    if (scheme.equals("hdfs")) {
      return createSynced(path(name));
    }
    // The name is unique, so asking an object store whether it is taken would waste a request.
    return files.create(path(name), true);
  }

  /** Unless asked, HDFS leaves even a closed file in its data nodes' page caches. */
  private OutputStream createSynced(Path path) throws IOException {
    return files.create(
        path,
        FsPermission.getFileDefault(),
        EnumSet.of(CreateFlag.CREATE, CreateFlag.OVERWRITE, CreateFlag.SYNC_BLOCK),
        files.getConf().getInt(IO_FILE_BUFFER_SIZE_KEY, IO_FILE_BUFFER_SIZE_DEFAULT),
        files.getDefaultReplication(path),
        files.getDefaultBlockSize(path),
        null);
  }

  @Override
  public void checkCanCommit() {
    if (singleWriter || RENAMING_SCHEMES.contains(scheme) || atomicity() == Atomicity.ATOMIC) {
      return;
    }
    String hint =
        atomicity() == Atomicity.NOT_OFFERED && scheme.startsWith("s3")
            ? " With s3a://, Hadoop 3.4.2 and later need no flag."
            : "";
    throw new BadInputException(
        "%s: %s, so two jobs could overwrite each other's commits.\nIf only one job writes to this index at a time, pass --single-writer.%s"
            .formatted(folder, atomicity().problem, hint));
  }

  @Override
  public boolean createIfAbsent(String name, byte[] content) throws IOException {
    checkCanCommit();
    if (length(name) >= 0) {
      return false;
    }
    try {
      if (atomicity() == Atomicity.ATOMIC) {
        write(createConditionally(name), content);
      } else if (OBJECT_SCHEMES.contains(scheme)) {
        // Told not to overwrite, S3A may send the very condition that this store rejects.
        write(files.create(path(name), atomicity() == Atomicity.REJECTED), content);
      } else {
        writeAndRename(name, content);
      }
      return true;
    } catch (IOException e) {
      // Each connector reports a lost race in its own way.
      if (length(name) >= 0) {
        return false;
      }
      throw e;
    }
  }

  /** The GCS connectors send "generation 0" as a precondition when told not to overwrite. */
  private OutputStream createConditionally(String name) throws IOException {
    if (!hasConditionalCreate) {
      return files.create(path(name), false);
    }
    FSDataOutputStreamBuilder<?, ?> file = files.createFile(path(name));
    return file.must(CONDITIONAL_CREATE, true).build();
  }

  /** A connector's capability says nothing of the server behind it, so that is tried once. */
  private synchronized Atomicity atomicity() {
    if (atomicity == null) {
      try {
        atomicity = hasConditionalCreate || scheme.equals("gs") ? probe() : Atomicity.NOT_OFFERED;
      } catch (IOException e) {
        throw new StorageException(location(), "write to the folder", e);
      }
    }
    return atomicity;
  }

  /** Both streams are opened first, so that only the server can tell the second that it lost. */
  private Atomicity probe() throws IOException {
    String name = FileNames.pending();
    OutputStream first = createConditionally(name);
    OutputStream second = createConditionally(name);
    try {
      // An upload that was retried after a lost answer fails against itself.
      boolean isFirstTaken = succeeds(first, 1) || length(name) == 1;
      boolean isSecondTaken = succeeds(second, 2);
      if (isFirstTaken) {
        return isSecondTaken ? Atomicity.IGNORED : Atomicity.ATOMIC;
      }
      // A store that is down or read-only fails here, and is reported as that.
      write(create(name), new byte[1]);
      if (isSecondTaken) {
        throw new IOException("a write failed, and the next did not");
      }
      return Atomicity.REJECTED;
    } finally {
      if (length(name) >= 0) {
        delete(name);
      }
    }
  }

  private static boolean succeeds(OutputStream upload, int bytes) {
    try {
      write(upload, new byte[bytes]);
      return true;
    } catch (IOException refused) {
      return false;
    }
  }

  private void writeAndRename(String name, byte[] content) throws IOException {
    String pending = FileNames.pending();
    try {
      write(create(pending), content);
      if (!files.rename(path(pending), path(name))) {
        throw new IOException("the file system refused a rename");
      }
    } catch (IOException e) {
      delete(pending);
      throw e;
    }
  }

  private static void write(OutputStream stream, byte[] content) throws IOException {
    try (stream) {
      try {
        stream.write(content);
      } catch (IOException | RuntimeException e) {
        // Closing would publish the part that was written.
        if (stream instanceof FSDataOutputStream out
            && out.hasCapability(StreamCapabilities.ABORTABLE_STREAM)) {
          out.abort();
        }
        throw e;
      }
    }
  }

  @Override
  public StoredFile open(String name) throws IOException {
    try {
      FileStatus status = files.getFileStatus(path(name));
      if (status.isFile()) {
        return new HadoopFile(files, status);
      }
    } catch (FileNotFoundException absent) {
      // Reported below as NoSuchFileException, which Storage promises.
    }
    throw new NoSuchFileException(location(name));
  }

  @Override
  public long length(String name) throws IOException {
    try {
      return files.getFileStatus(path(name)).getLen();
    } catch (FileNotFoundException absent) {
      return -1;
    }
  }

  @Override
  public List<Entry> list() throws IOException {
    List<Entry> entries = new ArrayList<>();
    try {
      for (FileStatus file : files.listStatus(folder)) {
        if (file.getPath().toUri().getPath().equals(folder.toUri().getPath())) {
          throw new NotDirectoryException(location());
        }
        entries.add(
            new Entry(
                file.getPath().getName(),
                file.getLen(),
                file.getModificationTime(),
                file.isDirectory()));
      }
    } catch (FileNotFoundException absent) {
      return List.of();
    }
    return entries;
  }

  @Override
  public void delete(String name) throws IOException {
    files.delete(path(name), false);
  }

  private Path path(String name) {
    return new Path(folder, name);
  }
}
