package io.shardwright.loader.internal.cache;

import io.shardwright.format.internal.storage.MappedFile;
import io.shardwright.kernels.internal.NativePages;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * A local file in which each piece of a remote one has its own offset, and so keeps one address. A
 * ledger follows, which the next process takes only as a hint: it checks a piece before using it,
 * so nothing needs to be synced. Thread-safe.
 *
 * <pre>
 * the remote file's bytes, with holes | is_held:1 × pieces | disk_bytes:8
 * </pre>
 */
final class SparseCopy {
  // Not a channel, which one thread's interrupt would close for all.
  private final RandomAccessFile file;
  private final Path path;
  private final boolean isTemporary;
  private final long ledgerStart;
  private final int pieces;

  /** Holes read as zeros. */
  final MappedFile mapping;

  /** Takes up what an earlier process left at the path, if it is a copy of such a file. */
  SparseCopy(Path path, boolean isTemporary, long length, int pieces) throws IOException {
    this.path = path;
    this.isTemporary = isTemporary;
    this.pieces = pieces;
    ledgerStart = length;
    file = new RandomAccessFile(path.toFile(), "rw");
    try {
      if (file.length() != totalLength()) {
        clear();
      }
      mapping = MappedFile.open(path);
    } catch (IOException | RuntimeException e) {
      file.close();
      Files.deleteIfExists(path);
      throw e;
    }
    if (isTemporary) {
      try {
        Files.delete(path); // So that even a killed process leaves nothing.
      } catch (IOException stillMapped) {
        // Windows lets go of it on closing.
      }
    }
  }

  /** What the ledger of a file that is not open says that it takes on disk. */
  static long diskBytes(Path path) throws IOException {
    try (RandomAccessFile closed = new RandomAccessFile(path.toFile(), "r")) {
      long most = closed.length() + 2L * NativePages.BYTES;
      if (closed.length() < Long.BYTES) {
        return most;
      }
      closed.seek(closed.length() - Long.BYTES);
      long noted = closed.readLong();
      return noted > 0 && noted <= most ? noted : most;
    }
  }

  /** The most that the ledger takes on disk. */
  long ledgerBytes() {
    return pieces + Long.BYTES + 2L * NativePages.BYTES;
  }

  /** For each piece, 1 if it may be on disk. */
  synchronized byte[] readLedger() throws IOException {
    byte[] held = new byte[pieces];
    file.seek(ledgerStart);
    file.readFully(held);
    return held;
  }

  /**
   * Notes pieces before they are written, or after they are freed, so a crash can only overstate.
   */
  synchronized void note(int first, int end, boolean isHeld, long diskBytes) throws IOException {
    if (!isTemporary) {
      byte[] held = new byte[end - first];
      Arrays.fill(held, (byte) (isHeld ? 1 : 0));
      write(ledgerStart + first, held, held.length);
      write(
          ledgerStart + pieces,
          ByteBuffer.allocate(Long.BYTES).putLong(diskBytes).array(),
          Long.BYTES);
    }
  }

  /** A full disk is an exception here, where a write through a mapping would be a signal. */
  synchronized void write(long offset, byte[] bytes, int count) throws IOException {
    file.seek(offset);
    file.write(bytes, 0, count);
  }

  /** Frees whole pages but never the ledger, and says whether this system can. */
  synchronized boolean free(long start, long end) throws IOException {
    long stop = Math.min(end, ledgerStart);
    return start >= stop || NativePages.free(file.getFD(), start, stop - start);
  }

  /** Frees every piece. Nobody may read the mapping meanwhile. */
  synchronized void clear() throws IOException {
    file.setLength(0);
    file.setLength(totalLength());
  }

  synchronized void close() throws IOException {
    try (file) {
      mapping.close();
    }
    if (isTemporary) {
      Files.deleteIfExists(path);
    }
  }

  private long totalLength() {
    return ledgerStart + pieces + Long.BYTES;
  }
}
