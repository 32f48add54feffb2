package io.shardwright.loader.internal.store;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.loader.internal.cache.CachedFile;
import java.util.List;

/** Reads and checks a version's scan codes and ids, and none of the pages between them. */
public final class ScanTier {
  /** As many requests as an object store takes at once, and enough to keep a disk busy. */
  private static final int CHUNKS_A_STEP = 256;

  private ScanTier() {}

  /** Refuses a cache in which the scan tier would push itself out. */
  public static void checkFits(ListStore store) {
    List<CachedFile> files = store.prefetcher().cachedFiles();
    if (files.isEmpty() || !store.prefetcher().mayEvict()) {
      return;
    }
    Ranges all = rangesOf(store, 0, store.chunks().size());
    long bytes = 0;
    for (int i = 0; i < all.size(); i++) {
      bytes += all.length(i);
    }
    long capacity = files.get(0).cache().capacity();
    if (bytes > capacity / 2) {
      throw new BadInputException(
          "The scan tier takes "
              + bytes
              + " bytes, and the cache holds "
              + capacity
              + ".\nTo keep the tier resident, make the cache at least twice its size.");
    }
  }

  /** The caller holds a lease on the version. */
  public static void load(ListStore store) {
    ChunkTable chunks = store.chunks();
    Span span = new Span();
    for (int first = 0; first < chunks.size(); first += CHUNKS_A_STEP) {
      int end = Math.min(chunks.size(), first + CHUNKS_A_STEP);
      Ranges ranges = rangesOf(store, first, end);
      if (!store.prefetcher().isLocal()) {
        store.prefetcher().expect(ranges);
      }
      Prefetcher.askForPages(ranges);
      for (int chunk = first; chunk < end; chunk++) {
        ShardReader reader = chunks.reader(chunk);
        reader.checkedPart(chunks.inShard(chunk), Part.SCAN, span);
        if (store.lastScannedPart() != Part.SCAN) {
          reader.checkedPart(chunks.inShard(chunk), store.lastScannedPart(), span);
        }
        reader.checkedPart(chunks.inShard(chunk), Part.IDS, span);
      }
    }
  }

  private static Ranges rangesOf(ListStore store, int first, int end) {
    Ranges ranges = new Ranges();
    for (int chunk = first; chunk < end; chunk++) {
      store.addParts(chunk, Part.SCAN, store.lastScannedPart(), ranges);
      store.addParts(chunk, Part.IDS, Part.IDS, ranges);
    }
    return ranges;
  }
}
