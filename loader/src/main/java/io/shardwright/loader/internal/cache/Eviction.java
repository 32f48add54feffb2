package io.shardwright.loader.internal.cache;

import java.io.IOException;
import java.util.List;

/**
 * Chooses what leaves a full cache, by the CLOCK algorithm: a hand goes round the pieces, and takes
 * the first that nobody has read since it last came by. Its {@link RangeCache}'s lock guards it.
 */
final class Eviction {
  private final CacheFolder folder;
  private final List<CachedFile> files;
  private int file;
  private int piece;
  private boolean freesPieces = true;

  /** Shares the list of the open files. */
  Eviction(CacheFolder folder, List<CachedFile> files) {
    this.folder = folder;
    this.files = files;
  }

  /** False once the system has refused to free a part of a file. */
  boolean freesPieces() {
    return freesPieces;
  }

  /** Frees at least so many bytes, and says whether it could. Copies that are not open go first. */
  boolean free(long bytes) throws IOException {
    long left = bytes;
    for (long idle = folder.idleBytes(); left > 0 && folder.removeOldest(); ) {
      left -= idle - folder.idleBytes();
      idle = folder.idleBytes();
    }
    // The first round may only clear the marks.
    for (int turn = 0; left > 0 && turn <= 2 * files.size() && !files.isEmpty(); turn++) {
      file %= files.size();
      CachedFile current = files.get(file);
      long before = current.diskBytes();
      if (!current.isKept()) {
        evictFrom(current, before - left);
      }
      left -= before - current.diskBytes();
      if (left > 0 || !freesPieces) {
        file++;
        piece = 0;
      }
    }
    return left <= 0;
  }

  private void evictFrom(CachedFile current, long targetBytes) throws IOException {
    for (; freesPieces && piece < current.pins.length; piece++) {
      if (current.diskBytes() <= targetBytes) {
        return;
      } else if (current.wasRead[piece]) {
        current.wasRead[piece] = false;
      } else if (current.canEvict(piece)) {
        freesPieces = current.evict(piece);
      }
    }
    if (!freesPieces) {
      current.evictAll();
    }
  }
}
