package io.shardwright.loader;

import io.shardwright.format.ShardwrightException;
import io.shardwright.loader.internal.source.LiveVersion;
import java.lang.System.Logger.Level;
import java.time.Instant;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Reloads an index on request or by the clock, and reports how that went. Thread-safe. */
final class Reloader implements Runnable {
  /** Checking a damaged version again may read gigabytes, so such work gets a tenth of the time. */
  private static final int REST_AFTER_FAILURE = 10;

  private static final long FIRST_REST_OF_REOPENING = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long LONGEST_REST_OF_REOPENING = TimeUnit.SECONDS.toNanos(1);

  /** Made ahead, for when there is no memory to describe an error. */
  @SuppressWarnings("StaticAssignmentOfThrowable")
  private static final RuntimeException UNDESCRIBED =
      new ShardwrightException("The reload ended in an error of the JVM.\nCheck its memory.");

  /** A reload counts as hung after so long, and so many intervals more. */
  private static final long PATIENCE = TimeUnit.MINUTES.toNanos(1);

  private static final int MISSED_INTERVALS = 10;

  private final LiveVersion live;
  private final Counts counts;
  private final long intervalNanos;
  private final @Nullable Thread thread;
  private final AtomicBoolean isReopening = new AtomicBoolean();
  private volatile @Nullable RuntimeException failure;
  private volatile long lastCheckNanos = System.nanoTime();

  /** An interval of 0 means only on request. */
  Reloader(LiveVersion live, Counts counts, long intervalMillis) {
    this.live = live;
    this.counts = counts;
    intervalNanos = TimeUnit.MILLISECONDS.toNanos(intervalMillis);
    thread = intervalMillis == 0 ? null : new Thread(this, "shardwright-reload");
  }

  void start() {
    // Not a lambda, as linking the first takes a new JVM tens of milliseconds.
    live.onFailedFile(
        new Runnable() {
          @Override
          public void run() {
            reopenSoon();
          }
        });
    if (thread != null) {
      thread.setDaemon(true);
      thread.start();
    }
  }

  /** Lets the thread see that the index has closed. */
  void wake() {
    LockSupport.unpark(thread);
  }

  /**
   * The last failure, or that no reload has ended for too long before a {@link System#nanoTime}.
   */
  @Nullable RuntimeException failureAt(long now) {
    RuntimeException known = failure;
    long since = now - lastCheckNanos;
    if (known == null
        && thread != null
        && !live.isClosed()
        && (since - PATIENCE) / MISSED_INTERVALS > intervalNanos) {
      return new ShardwrightException(
          "No reload has ended for "
              + TimeUnit.NANOSECONDS.toSeconds(since)
              + " seconds.\nCheck the storage of the index.");
    }
    return known;
  }

  Instant lastCheck() {
    return Instant.now().minusNanos(System.nanoTime() - lastCheckNanos);
  }

  synchronized boolean reload() {
    try {
      boolean hasSwapped = live.reload();
      counts.add(IndexCounter.RELOADS, hasSwapped ? 1 : 0);
      failure = null;
      return hasSwapped;
    } catch (RuntimeException | Error e) {
      if (!live.isClosed()) {
        failure = UNDESCRIBED;
        counts.add(IndexCounter.RELOAD_FAILURES, 1);
        failure =
            e instanceof RuntimeException described
                ? described
                : new ShardwrightException("The reload ended in " + e + ".", e);
      }
      throw e;
    } finally {
      lastCheckNanos = System.nanoTime();
    }
  }

  @Override
  public void run() {
    for (long rest = intervalNanos; !live.isClosed(); ) {
      rest = Math.max(intervalNanos, pollAfter(rest));
    }
  }

  /** Starts a thread that opens the files again, and ends when that has worked. Never waits. */
  private void reopenSoon() {
    if (isReopening.compareAndSet(false, true)) {
      try {
        Thread reopener = new Thread(this::reopen, "shardwright-reopen");
        reopener.setDaemon(true);
        reopener.start();
      } catch (OutOfMemoryError noThread) {
        isReopening.set(false); // The next call that fails asks again.
      }
    }
  }

  private void reopen() {
    try {
      long least = FIRST_REST_OF_REOPENING;
      for (long rest = 0; !live.isClosed() && live.peek().watch().hasFailed(); ) {
        rest = Math.max(least, pollAfter(rest));
        least = Math.min(2 * least, LONGEST_REST_OF_REOPENING);
      }
    } finally {
      isReopening.set(false);
    }
  }

  /** Rests and reloads, whatever is thrown. Returns the least rest before the next time. */
  private long pollAfter(long rest) {
    LockSupport.parkNanos(rest);
    Thread.interrupted(); // An interrupt would close every file that this thread opens.
    long began = System.nanoTime();
    try {
      if (poll()) {
        return 0;
      }
    } catch (Throwable unlogged) {
      // A host that is out of memory, or whose logger throws, must still get the next version.
    }
    return REST_AFTER_FAILURE * (System.nanoTime() - began);
  }

  /** Logs each swap, and each failure once. Returns false after a failure. */
  private boolean poll() {
    RuntimeException before = failure;
    boolean hasSwapped;
    try {
      hasSwapped = reload();
    } catch (RuntimeException | Error e) {
      RuntimeException now = failure;
      if (now != null
          && !live.isClosed()
          && (before == null || !Objects.equals(before.getMessage(), now.getMessage()))) {
        String state = live.peek().watch().hasFailed() ? "Can't reopen" : "Still serving";
        log(
            Level.WARNING,
            state + " version " + live.peek().manifest().version() + ": " + now.getMessage());
      }
      return false;
    }
    if (hasSwapped) {
      log(Level.INFO, "Now serving version " + live.peek().manifest().version() + ".");
    }
    return true;
  }

  private static void log(Level level, String message) {
    System.getLogger("io.shardwright").log(level, message);
  }
}
