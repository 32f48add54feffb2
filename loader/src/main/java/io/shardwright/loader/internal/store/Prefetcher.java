package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardLinks;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.format.internal.storage.StoredFile;
import io.shardwright.kernels.internal.NativePages;
import io.shardwright.loader.internal.cache.CachedFile;
import io.shardwright.loader.internal.cache.RangeCache;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Brings a step's ranges near, all at once: from an object store into its cache, and from a disk
 * into memory. A page fault would read one range at a time, and many pages around each. Asking for
 * pages that are in memory already costs a system call a range, which is more than a warm search
 * takes, so it asks only while searches are seen to read from the disk. Thread-safe.
 */
public final class Prefetcher {
  /** One search is watched in so long, which costs it two system calls. */
  private static final long WATCH_EVERY_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** After so many searches in a row that read nothing, asking costs more than the odd fault. */
  private static final int WARM_SEARCHES = 8;

  /** The pages that opening tries, to see whether the first search should ask. */
  private static final int TRIED_PAGES = 8;

  /** Kernels load whole vectors, which may reach past a range's end, and so into the next page. */
  private static final int OVERREACH_BYTES = 64;

  private final List<CachedFile> cachedFiles = new ArrayList<>();
  private final @Nullable RangeCache cache;
  private final boolean mayEvict;

  private volatile boolean isLocal;
  private volatile boolean isCold;
  private volatile @Nullable Watch watch;

  // Threads race for these, and a lost update only delays a change of mind.
  private long nextWatchNanos = System.nanoTime();
  private int warmSearches;

  private record Watch(Thread thread, long readsBefore) {}

  Prefetcher(Snapshot snapshot, ChunkTable chunks) {
    for (int shard = 0; shard < snapshot.shards(); shard++) {
      if (snapshot.isOpen(shard)) {
        ShardLinks links = snapshot.links(shard);
        note(snapshot.shard(shard).file());
        note(links == null ? null : links.file());
      }
    }
    cache = cachedFiles.isEmpty() ? null : cachedFiles.get(0).cache();
    boolean areKept = true;
    for (CachedFile file : cachedFiles) {
      areKept &= file.isKept();
    }
    mayEvict = !areKept;
    lookAtCache();
    isCold = cache == null && readsToTry(chunks);
  }

  private void note(@Nullable StoredFile file) {
    if (file instanceof CachedFile cached) {
      cachedFiles.add(cached);
    }
  }

  private static boolean readsToTry(ChunkTable chunks) {
    long before = NativePages.threadReads();
    int tries = NativePages.countsReads() ? Math.min(TRIED_PAGES, chunks.size()) : 0;
    for (int i = 0; i < tries; i++) {
      int chunk = (int) ((2L * i + 1) * chunks.size() / (2L * tries));
      long delta = chunks.reader(chunk).offset(chunks.inShard(chunk), Part.DELTA);
      long ids = chunks.reader(chunk).offset(chunks.inShard(chunk), Part.IDS);
      chunks.reader(chunk).file().willNeed((delta + ids) / 2, 1);
    }
    return NativePages.threadReads() != before;
  }

  /** The shards and links that lie on an object store; none for a local index. */
  public List<CachedFile> cachedFiles() {
    return cachedFiles;
  }

  /** Whether the version is too large for its cache to keep whole. */
  public boolean mayEvict() {
    return mayEvict;
  }

  /** Whether every byte is on this machine, and stays. */
  public boolean isLocal() {
    return isLocal;
  }

  /** Whether searches have lately read from the disk. */
  boolean isCold() {
    return isCold;
  }

  boolean isResident() {
    return isLocal && !isCold;
  }

  /** Sees whether the cache has come to hold the whole version. */
  public void lookAtCache() {
    for (int i = 0; i < cachedFiles.size(); i++) {
      if (mayEvict || !cachedFiles.get(i).isComplete()) {
        return;
      }
    }
    isLocal = true;
  }

  void beginSearch() {
    long now = System.nanoTime();
    if (now - nextWatchNanos >= 0) {
      nextWatchNanos = now + WATCH_EVERY_NANOS;
      watch = new Watch(Thread.currentThread(), NativePages.threadReads());
      if (!isLocal) {
        lookAtCache();
      }
    }
  }

  void endSearch() {
    if (mayEvict && cache != null) {
      cache.endStep();
    }
    Watch watched = watch;
    if (watched != null && watched.thread.equals(Thread.currentThread())) {
      watch = null;
      boolean hasRead = NativePages.threadReads() != watched.readsBefore;
      warmSearches = hasRead ? 0 : warmSearches + 1;
      isCold = hasRead || (isCold && warmSearches < WARM_SEARCHES);
      if (isCold) {
        nextWatchNanos = System.nanoTime();
      }
    }
  }

  /** Makes ranges readable where their files locate them, until the thread's next call. */
  void step(Ranges ranges) {
    if (cache != null && mayEvict) {
      cache.step(ranges);
    } else if (cache != null && !isLocal) {
      cache.fetch(ranges);
    }
    if (isCold) {
      askForPages(ranges);
    }
  }

  /** Says that ranges are about to be read through their files, however many there are. */
  public void expect(Ranges ranges) {
    if (cache != null && !isLocal) {
      cache.expect(ranges);
    }
    if (isCold) {
      askForPages(ranges);
    }
  }

  static void askForPages(Ranges ranges) {
    for (int i = 0; i < ranges.size(); i++) {
      ranges.file(i).willNeed(ranges.offset(i), ranges.length(i) + OVERREACH_BYTES);
    }
  }
}
