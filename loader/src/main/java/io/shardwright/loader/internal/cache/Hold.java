package io.shardwright.loader.internal.cache;

import io.shardwright.format.internal.shard.CheckedRanges;
import io.shardwright.format.internal.storage.Ranges;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The pieces that one step pins: distinct, file by file, and in each as they lie. Immutable. */
final class Hold {
  /** Of a step that needs no pin, and so no lock. */
  static final Hold NOTHING = new Hold(List.of(), new long[0]);

  private final List<CachedFile> files;

  /** An index into the files in the high half, and a piece in the low. */
  private final long[] pieces;

  private Hold(List<CachedFile> files, long[] pieces) {
    this.files = files;
    this.pieces = pieces;
  }

  /** The pieces under some ranges of cached files, but for ranges that are there to stay. */
  static Hold of(Ranges ranges) {
    List<CachedFile> files = new ArrayList<>();
    long[] found = new long[ranges.size()];
    int count = 0;
    for (int i = 0; i < ranges.size(); i++) {
      CachedFile file = (CachedFile) ranges.file(i);
      if (file.isKeptAndReady(ranges.offset(i), ranges.length(i))) {
        continue;
      }
      if (files.lastIndexOf(file) < 0) {
        files.add(file);
      }
      long number = (long) files.lastIndexOf(file) << Integer.SIZE;
      long end = ranges.offset(i) + ranges.length(i);
      CheckedRanges all = file.pieces;
      for (int at = all.firstAfter(ranges.offset(i));
          at < all.size() && all.start(at) < end;
          at++) {
        if (count == found.length) {
          found = Arrays.copyOf(found, 2 * count);
        }
        found[count++] = number | at;
      }
    }
    Arrays.sort(found, 0, count);
    int distinct = 0;
    for (int i = 0; i < count; i++) {
      if (i == 0 || found[i] != found[i - 1]) {
        found[distinct++] = found[i];
      }
    }
    return distinct == 0 ? NOTHING : new Hold(files, Arrays.copyOf(found, distinct));
  }

  int size() {
    return pieces.length;
  }

  CachedFile file(int i) {
    return files.get((int) (pieces[i] >>> Integer.SIZE));
  }

  int piece(int i) {
    return (int) pieces[i];
  }

  /** Whether there is an i-th piece, and it comes right after the one before in their file. */
  boolean continuesRun(int i) {
    return i < pieces.length && pieces[i] == pieces[i - 1] + 1;
  }
}
