package io.shardwright.loader.internal.cache;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.file.Checksums;
import io.shardwright.format.internal.shard.CheckedRanges;
import java.io.IOException;
import java.util.Arrays;
import java.util.concurrent.Semaphore;

/** Brings neighbouring pieces into their file's copy, and checks each. Thread-safe. */
final class PieceLoader {
  /** The longest request. An object store sends about this much in the time of two round trips. */
  static final int REQUEST_BYTES = 4 << 20;

  /** Damage on the way is rare, so a piece that is wrong this often is wrong on the store. */
  private static final int ATTEMPTS = 3;

  /** The heap that the replies under way may take, in bytes. */
  private final Semaphore heap =
      new Semaphore(
          (int) Math.max(REQUEST_BYTES, Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 8)));

  /** Fetches pieces that are absent. */
  void fetch(CachedFile file, int first, int end) throws IOException {
    file.sparse.note(first, end, true, file.diskBytes());
    download(file, first, end);
    for (int piece = first; piece < end; piece++) {
      for (int attempt = 1; !isIntact(file, piece); attempt++) {
        if (attempt == ATTEMPTS) {
          throw new CorruptIndexException(
              file.location(),
              "the "
                  + file.pieces.length(piece)
                  + " bytes at "
                  + file.pieces.start(piece)
                  + " fail their checksum");
        }
        download(file, piece, piece + 1);
      }
    }
  }

  /** Checks pieces that may be on disk already, and fetches those that are not. */
  void check(CachedFile file, int first, int end) throws IOException {
    file.willNeed(file.pieces.start(first), file.pieces.end(end - 1) - file.pieces.start(first));
    for (int piece = first; piece < end; piece++) {
      int from = piece;
      while (piece < end && !isIntact(file, piece)) {
        piece++;
      }
      if (from < piece) {
        fetch(file, from, piece);
      }
    }
  }

  private static boolean isIntact(CachedFile file, int piece) {
    return Checksums.of(file.sparse.mapping, file.pieces.start(piece), file.pieces.length(piece))
        == file.pieces.checksum(piece);
  }

  private void download(CachedFile file, int first, int end) throws IOException {
    CheckedRanges pieces = file.pieces;
    long start = pieces.start(first);
    long stop = pieces.end(end - 1);
    int size = (int) Math.min(stop - start, REQUEST_BYTES);
    heap.acquireUninterruptibly(size);
    try {
      byte[] bytes = new byte[size];
      for (long at = start; at < stop; at += size) {
        int count = (int) Math.min(size, stop - at);
        file.remote.copy(at, bytes, count);
        // Several pieces always fit one request. No checksum covers the zeros between them.
        for (int piece = first + 1; piece < end; piece++) {
          Arrays.fill(
              bytes,
              (int) (pieces.end(piece - 1) - at),
              (int) (pieces.start(piece) - at),
              (byte) 0);
        }
        file.sparse.write(at, bytes, count);
      }
    } finally {
      heap.release(size);
    }
  }
}
