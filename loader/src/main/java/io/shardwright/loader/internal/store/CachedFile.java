package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.storage.MappedFile;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.StoredFile;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * A remote file behind a sparse local copy, which is mapped, and filled block by block as ranges
 * are read. So a range keeps one address, as in a local file. The copy goes when this is closed.
 */
final class CachedFile extends StoredFile {
  /** An object store sends about this much in the time that it takes to start a reply. */
  private static final int BLOCK_BYTES = 256 << 10;

  private static final int BLOCKS_A_REQUEST = 16;

  private final StoredFile remote;
  private final Path path;
  private final MappedFile copy;
  private final AtomicIntegerArray isFetched;
  private final Span fetched = new Span();

  private CachedFile(StoredFile remote, Path path, MappedFile copy) {
    super(remote.location(), remote.length());
    this.remote = remote;
    this.path = path;
    this.copy = copy;
    isFetched = new AtomicIntegerArray(blocksUpTo(remote.length()));
  }

  /** Takes over a file, and closes it on failure. */
  static CachedFile of(StoredFile remote, Path folder) throws IOException {
    Path path = folder.resolve("shardwright-" + UUID.randomUUID());
    try {
      try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
        file.setLength(remote.length());
      }
      return new CachedFile(remote, path, MappedFile.open(path));
    } catch (IOException | RuntimeException e) {
      remote.close();
      Files.deleteIfExists(path);
      throw e;
    }
  }

  /** Sets {@code span} to where a range of any mapped file lies, and fetches nothing. */
  static Span locate(StoredFile file, long offset, int count, Span span) {
    return (file instanceof CachedFile cached ? cached.copy : file).read(offset, count, span);
  }

  @Override
  protected void fetch(long offset, int count, Span span) throws IOException {
    int end = count == 0 ? 0 : blocksUpTo(offset + count);
    for (int block = (int) (offset / BLOCK_BYTES); block < end; block++) {
      if (isFetched.get(block) == 0) {
        fetchBlocks(block, Math.min(end, block + BLOCKS_A_REQUEST));
      }
    }
    copy.read(offset, count, span);
  }

  /** Fetches the missing blocks at the start of a range. A full disk is an exception here. */
  private synchronized void fetchBlocks(int first, int limit) throws IOException {
    int end = first;
    while (end < limit && isFetched.get(end) == 0) {
      end++;
    }
    if (end == first) {
      return;
    }
    long start = (long) first * BLOCK_BYTES;
    int count = (int) (Math.min(length(), (long) end * BLOCK_BYTES) - start);
    ByteBuffer bytes = remote.read(start, count, fetched).slice();
    try (FileChannel channel = FileChannel.open(path, StandardOpenOption.WRITE)) {
      while (bytes.hasRemaining()) {
        channel.write(bytes, start + bytes.position());
      }
    }
    for (int block = first; block < end; block++) {
      isFetched.set(block, 1);
    }
  }

  @Override
  protected void release() throws IOException {
    try (remote) {
      copy.close();
      Files.deleteIfExists(path);
    }
  }

  private static int blocksUpTo(long end) {
    return Math.toIntExact((end + BLOCK_BYTES - 1) / BLOCK_BYTES);
  }
}
