package io.shardwright.format.internal.storage;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;

/** A folder on a local or mounted disk. Reads are memory-mapped, and writes are synced. */
public final class LocalStorage implements Storage {
  private final Path folder;
  private final boolean singleWriter;

  public LocalStorage(Path folder) {
    this(folder, false);
  }

  /** With {@code singleWriter}, commits rename, and so work on mounts that have no hard links. */
  public LocalStorage(Path folder, boolean singleWriter) {
    this.folder = folder;
    this.singleWriter = singleWriter;
  }

  @Override
  public String location() {
    return folder.toString();
  }

  @Override
  public OutputStream create(String name) throws IOException {
    createFolder(folder.toAbsolutePath());
    return new SyncedOutput(FileChannel.open(folder.resolve(name), CREATE_NEW, WRITE));
  }

  @Override
  public boolean createIfAbsent(String name, byte[] content) throws IOException {
    String pending = FileNames.pending();
    try {
      try (OutputStream out = create(pending)) {
        out.write(content);
      }
      // The names of the files that a manifest pins must reach the disk before its own does.
      syncFolder(folder);
      publish(folder.resolve(pending), folder.resolve(name));
      syncFolder(folder);
      return true;
    } catch (FileAlreadyExistsException taken) {
      return false;
    } finally {
      delete(pending);
    }
  }

  /**
   * A folder that does not exist yet is not made: its nearest ancestor has the same file system.
   */
  @Override
  public void checkCanCommit() {
    Path nearest = folder.toAbsolutePath();
    while (!Files.exists(nearest) && nearest.getParent() != null) {
      nearest = nearest.getParent();
    }
    try {
      if (Files.isDirectory(nearest)) {
        CommitProbe.run(nearest, singleWriter);
      }
    } catch (IOException e) {
      throw new StorageException(location(), "write to the folder", e);
    }
  }

  private void publish(Path pending, Path target) throws IOException {
    if (singleWriter) {
      Files.move(pending, target);
      return;
    }
    try {
      Files.createLink(target, pending);
    } catch (FileAlreadyExistsException | NoSuchFileException e) {
      throw e;
    } catch (FileSystemException | UnsupportedOperationException e) {
      throw new IOException(
          "a hard link failed ("
              + e.getMessage()
              + "). If this file system has none, and only one"
              + " job writes to the index at a time, pass --single-writer",
          e);
    }
  }

  @Override
  public StoredFile open(String name) throws IOException {
    Path file = folder.resolve(name);
    // Opening a named pipe would block for ever.
    if (!Files.readAttributes(file, BasicFileAttributes.class).isRegularFile()) {
      throw new NoSuchFileException(file.toString());
    }
    return MappedFile.open(file);
  }

  @Override
  public long length(String name) throws IOException {
    try {
      return Files.size(folder.resolve(name));
    } catch (NoSuchFileException absent) {
      return -1;
    }
  }

  @Override
  public List<String> names() throws IOException {
    List<String> names = new ArrayList<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder)) {
      for (Path file : files) {
        names.add(file.getFileName().toString());
      }
    } catch (NoSuchFileException absent) {
      return List.of();
    }
    return names;
  }

  @Override
  public List<Entry> list() throws IOException {
    List<Entry> entries = new ArrayList<>();
    for (String name : names()) {
      try {
        BasicFileAttributes file =
            Files.readAttributes(folder.resolve(name), BasicFileAttributes.class);
        entries.add(
            new Entry(name, file.size(), file.lastModifiedTime().toMillis(), file.isDirectory()));
      } catch (NoSuchFileException removedMeanwhile) {
        // Other writers' files come and go.
      }
    }
    return entries;
  }

  @Override
  public void delete(String name) throws IOException {
    Files.deleteIfExists(folder.resolve(name));
  }

  /** Gives a file another name in one step, in place of any file that has it. */
  public void replace(String from, String to) throws IOException {
    Files.move(folder.resolve(from), folder.resolve(to), StandardCopyOption.ATOMIC_MOVE);
  }

  private static void createFolder(Path path) throws IOException {
    Path parent = path.getParent();
    if (parent != null && !Files.isDirectory(path)) {
      createFolder(parent);
      try {
        Files.createDirectories(path);
      } catch (FileAlreadyExistsException e) {
        throw new IOException(path + " is a file, not a folder", e);
      }
      syncFolder(parent);
    }
  }

  private static void syncFolder(Path path) {
    try (FileChannel channel = FileChannel.open(path)) {
      channel.force(true);
    } catch (IOException unsupported) {
      // Windows and many network mounts can't sync a folder.
    }
  }
}
