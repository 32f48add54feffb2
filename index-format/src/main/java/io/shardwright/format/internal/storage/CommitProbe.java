package io.shardwright.format.internal.storage;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Objects;

/**
 * Tries, on a file of two bytes, each thing that a job will ask of a local folder. A mount of an
 * object store lacks some of them, which would otherwise show only after all the work.
 */
final class CommitProbe {
  private static final String USE_A_URI =
      "If this is a mount of an object store, give the store's own URI, such as s3a://bucket/docs.index.";

  private CommitProbe() {}

  static void run(Path folder, boolean singleWriter) throws IOException {
    Path first = folder.resolve(FileNames.pending());
    Path second = folder.resolve(FileNames.pending());
    try {
      try (FileChannel file = FileChannel.open(first, CREATE_NEW, WRITE)) {
        writeAcrossSync(folder, file);
      }
      publish(folder, first, second, singleWriter);
    } finally {
      discard(first);
      discard(second);
    }
  }

  /** As {@link SyncedOutput} writes a long file. */
  static void writeAcrossSync(Path folder, FileChannel file) throws IOException {
    file.write(ByteBuffer.allocate(1));
    file.force(false);
    try {
      file.write(ByteBuffer.allocate(1));
    } catch (IOException e) {
      throw refusal(
          folder, "forbids writes after an fsync, as Mountpoint for S3 does", e, USE_A_URI);
    }
  }

  private static void publish(Path folder, Path from, Path to, boolean singleWriter)
      throws IOException {
    try {
      if (singleWriter) {
        Files.move(from, to);
      } else {
        Files.createLink(to, from);
      }
    } catch (NoSuchFileException vacuumed) {
      // A vacuum with no grace took the file, which says nothing about the file system.
    } catch (FileSystemException | UnsupportedOperationException e) {
      throw singleWriter
          ? refusal(folder, "can't rename a file", e, USE_A_URI)
          : refusal(
              folder,
              "can't make a hard link",
              e,
              "If only one job writes to the index at a time, pass --single-writer. " + USE_A_URI);
    }
  }

  private static BadInputException refusal(
      Path folder, String lack, Exception cause, String wayOut) {
    String reason =
        cause instanceof FileSystemException failure ? failure.getReason() : cause.getMessage();
    return new BadInputException(
        "%s: no index can be committed here, because the file system %s (%s).\n%s"
            .formatted(folder, lack, Objects.requireNonNullElse(reason, "not supported"), wayOut),
        cause);
  }

  private static void discard(Path file) {
    try {
      Files.deleteIfExists(file);
    } catch (IOException mayNotDelete) {
      // The probe's own result is what matters. Vacuum removes the file where it can.
    }
  }
}
