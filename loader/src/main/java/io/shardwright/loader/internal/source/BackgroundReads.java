package io.shardwright.loader.internal.source;

import io.shardwright.format.Residency;
import io.shardwright.loader.internal.cache.CachedFile;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.store.Prefetcher;
import io.shardwright.loader.internal.store.ScanTier;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A daemon thread that brings in what a version's residency asks for, and ends with the version. It
 * holds a lease only while it reads.
 */
final class BackgroundReads implements Runnable {
  private static final long LOOK_EVERY_NANOS = TimeUnit.MILLISECONDS.toNanos(200);
  private static final long LONG_REST_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** Reading the scan tier again gets one part in so many of a core. */
  private static final int REST_PER_READ = 50;

  /**
   * The rest of a version is fetched once searches have brought one part in so many of it. So an
   * index that gets a few queries stays cheap, and no index costs more than so many times its use.
   */
  private static final int FILL_FROM_ONE_IN = 4;

  private final OpenIndex index;
  private final Prefetcher prefetcher;
  private int file;
  private long offset;

  private BackgroundReads(OpenIndex index) {
    this.index = index;
    prefetcher = index.store().prefetcher();
  }

  /** Starts one if the version has use for it. */
  static void start(OpenIndex index) {
    Prefetcher prefetcher = index.store().prefetcher();
    boolean canFill = !prefetcher.isLocal() && !prefetcher.mayEvict();
    if (index.residency() == Residency.SCAN_TIER
        || (index.residency() == Residency.ALL && canFill)) {
      Thread thread = new Thread(new BackgroundReads(index), "shardwright-background-reads");
      thread.setDaemon(true);
      thread.start();
    }
  }

  @Override
  public void run() {
    boolean fills = index.residency() == Residency.ALL;
    long rest = fills ? 0 : LONG_REST_NANOS;
    while (restFor(rest) && !(fills && prefetcher.isLocal()) && index.tryLease()) {
      try {
        rest = fills ? fillCache() : touchScanTier();
      } catch (RuntimeException | Error e) {
        // Searches report what is wrong when they need those bytes.
        rest = LONG_REST_NANOS;
      } finally {
        index.endLease();
      }
    }
  }

  /** Says whether the version is still open. */
  private boolean restFor(long nanos) {
    long end = System.nanoTime() + nanos;
    while (index.isOpen() && end - System.nanoTime() > 0) {
      LockSupport.parkNanos(LOOK_EVERY_NANOS);
      Thread.interrupted(); // Or parking would never wait again.
    }
    return index.isOpen();
  }

  /**
   * Linux drops the pages that were used longest ago, so this keeps the tier ahead of the deltas.
   * Locking it would need a raised limit, and a mapping for each chunk, of which a process has few.
   */
  private long touchScanTier() {
    long began = System.nanoTime();
    ScanTier.load(index.store());
    return Math.max(LONG_REST_NANOS, REST_PER_READ * (System.nanoTime() - began));
  }

  private long fillCache() {
    List<CachedFile> files = prefetcher.cachedFiles();
    long held = 0;
    long whole = 0;
    for (CachedFile each : files) {
      held += each.diskBytes();
      whole += each.length();
    }
    if (held * FILL_FROM_ONE_IN < whole) {
      return LOOK_EVERY_NANOS;
    }
    if (file < files.size()) {
      CachedFile next = files.get(file);
      offset = next.isComplete() ? next.length() : next.fetchOnward(offset);
      if (offset == next.length()) {
        file++;
        offset = 0;
      }
    }
    if (file == files.size()) {
      prefetcher.lookAtCache();
    }
    return 0;
  }
}
