package io.shardwright.format.internal.lookup;

import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;

/**
 * The lookup files of a segment, written in this process. Each shard's ids are read once. Entries
 * beyond the first partition wait in a temporary file, so memory does not grow with the segment.
 *
 * @param hasRepeats whether two rows have one id
 */
public record LocalLookups(List<FileRef> files, boolean hasRepeats) {
  /** Entries in the temporary file. */
  private record Spilled(long position, int entries) {}

  public static LocalLookups write(
      Storage storage, long fingerprint, IdType idType, List<ShardFile> shards) {
    return write(
        new LookupBuilder(storage, fingerprint, idType, shards, LookupLayout.forShards(shards)));
  }

  static LocalLookups write(LookupBuilder builder) {
    int partitions = builder.layout().partitions();
    try (FileChannel spill = partitions > 1 ? temporaryFile() : null) {
      List<long[]> pieces = new ArrayList<>();
      Spilled[][] spilled = new Spilled[partitions][builder.shards().size()];
      for (int shard = 0; shard < builder.shards().size(); shard++) {
        long[][] entries = builder.entriesOf(shard);
        pieces.add(entries[0]);
        for (int partition = 1; spill != null && partition < partitions; partition++) {
          spilled[partition][shard] = append(spill, entries[partition]);
        }
      }

      List<FileRef> files = new ArrayList<>();
      boolean hasRepeats = false;
      for (int partition = 0; partition < partitions; partition++) {
        if (spill != null && partition > 0) {
          pieces.clear();
          for (Spilled piece : spilled[partition]) {
            pieces.add(read(spill, piece));
          }
        }
        long[] sorted = LookupBuilder.sorted(pieces);
        files.add(builder.write(partition, sorted));
        hasRepeats = hasRepeats || !builder.repeats(sorted).isEmpty();
      }
      return new LocalLookups(files, hasRepeats);
    } catch (IOException e) {
      throw new StorageException(System.getProperty("java.io.tmpdir"), "use a temporary file", e);
    }
  }

  private static FileChannel temporaryFile() throws IOException {
    return FileChannel.open(
        Files.createTempFile("shardwright-", ".ids"), READ, WRITE, DELETE_ON_CLOSE);
  }

  private static Spilled append(FileChannel file, long[] entries) throws IOException {
    Spilled piece = new Spilled(file.position(), entries.length);
    ByteBuffer bytes = ByteBuffer.allocate(entries.length * Long.BYTES);
    bytes.asLongBuffer().put(entries);
    while (bytes.hasRemaining()) {
      file.write(bytes);
    }
    return piece;
  }

  private static long[] read(FileChannel file, Spilled piece) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(piece.entries * Long.BYTES);
    while (bytes.hasRemaining()) {
      if (file.read(bytes, piece.position + bytes.position()) < 0) {
        throw new EOFException();
      }
    }
    long[] entries = new long[piece.entries];
    bytes.flip().asLongBuffer().get(entries);
    return entries;
  }
}
