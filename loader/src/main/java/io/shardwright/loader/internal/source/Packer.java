package io.shardwright.loader.internal.source;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.StorageException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.UUID;

/** Puts a {@link PackFile} in place in one step, so that no reader ever sees a part of it. */
public final class Packer {
  private Packer() {}

  /** Packs the latest version, and returns it. Replaces an earlier pack, but no other file. */
  public static Manifest pack(Path index, Path file) {
    try (IndexSource source = IndexSource.of(index)) {
      Manifest manifest = new Repository(source.storage()).head();
      checkTarget(index, file);
      Path pending = file.resolveSibling("." + UUID.randomUUID() + ".pending");
      try {
        try (FileChannel channel = FileChannel.open(pending, CREATE_NEW, WRITE)) {
          PackFile.write(source.storage(), manifest, Channels.newOutputStream(channel));
          channel.force(true);
        }
        Files.move(pending, file, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(pending);
      }
      return manifest;
    } catch (IOException e) {
      throw new StorageException(file.toString(), "write", e);
    }
  }

  private static void checkTarget(Path index, Path file) throws IOException {
    Path folder = file.toAbsolutePath().getParent();
    if (folder == null || !Files.isDirectory(folder)) {
      throw new BadInputException(file + ": its folder does not exist.\nCreate the folder.");
    }
    if (Files.isSameFile(folder, index)) {
      throw new BadInputException(
          file + ": an index's folder may hold no other file.\nChoose a place outside it.");
    }
    if (Files.exists(file) && !isPackOrEmpty(file)) {
      throw new BadInputException(
          file + ": this exists, and is not a packed index.\nChoose another name.");
    }
  }

  private static boolean isPackOrEmpty(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] header = in.readNBytes(PackFile.HEADER_BYTES);
      return header.length == 0 || PackFile.hasMagic(header);
    }
  }
}
