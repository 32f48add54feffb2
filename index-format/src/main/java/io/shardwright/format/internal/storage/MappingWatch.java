package io.shardwright.format.internal.storage;

import io.shardwright.format.IndexReadException;
import io.shardwright.kernels.internal.FaultGuard;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The mappings of one open version, and whether all of them still show their files. One that failed
 * reads as zeros ({@link FaultGuard}), so whatever was read counts only once {@link #check} has
 * passed after it. Files that are mapped with no watch, as those of jobs are, have no guard: a job
 * must never take zeros for data. Thread-safe once the opening has ended.
 */
public final class MappingWatch {
  private static final ThreadLocal<@Nullable MappingWatch> OPENING = new ThreadLocal<>();

  /** A packed file ends in the checksums of its last member. */
  private static final int TAIL_BYTES = 32;

  private record Guarded(String file, FaultGuard guard) {}

  private final String location;
  private final List<Guarded> guarded = new ArrayList<>();
  private boolean hasUnguarded;
  private @Nullable ByteBuffer tail;
  private long tailHash;
  private volatile int faultsSeen = -1;
  private volatile @Nullable String failedFile;

  /** For the index at a location, which stands for a file that is not known. */
  public MappingWatch(String location) {
    this.location = location;
  }

  /** Does work that maps some files of an index, reads them and closes them, under a watch. */
  public static <T> T during(String location, Supplier<T> work) {
    MappingWatch watch = new MappingWatch(location);
    watch.beginOpening();
    try {
      T result = work.get();
      watch.endOpening(false);
      watch.check();
      return result;
    } catch (RuntimeException | InternalError e) {
      watch.endOpening(false);
      watch.check(e);
      throw e;
    } finally {
      watch.endOpening(false);
    }
  }

  /** Watches the files that this thread maps until {@link #endOpening}. */
  public void beginOpening() {
    OPENING.set(this);
  }

  /** After a failure, a file that was left open is the collector's to unmap. */
  public void endOpening(boolean isOpen) {
    OPENING.remove();
    tail = isOpen ? tail : null;
    for (Iterator<Guarded> all = guarded.iterator(); all.hasNext(); ) {
      FaultGuard guard = all.next().guard;
      if (!isOpen) {
        guard.close();
      } else if (guard.isClosed() && !guard.hasFailed()) {
        all.remove();
      }
    }
  }

  /** Guards a mapping if this thread is opening a version. Close the guard before unmapping. */
  static @Nullable FaultGuard guard(String file, ByteBuffer mapping) {
    MappingWatch watch = OPENING.get();
    if (watch == null) {
      return null;
    }
    FaultGuard guard = FaultGuard.of(mapping);
    if (guard == null) {
      watch.hasUnguarded = true;
    } else {
      watch.guarded.add(new Guarded(file, guard));
    }
    return guard;
  }

  /**
   * Says that the version being opened is all in one file, which other bytes may replace under the
   * same name. That raises no signal once the copy has ended, so each check compares the file's
   * end.
   */
  public static void expectSameEnd(StoredFile file) {
    MappingWatch watch = OPENING.get();
    if (watch != null && file.length() >= TAIL_BYTES) {
      watch.tail = file.read(file.length() - TAIL_BYTES, TAIL_BYTES);
      watch.tailHash = hash(watch.tail);
    }
  }

  private static long hash(ByteBuffer tail) {
    long hash = 0;
    for (int at = 0; at < TAIL_BYTES; at += Long.BYTES) {
      hash = 31 * hash + tail.getLong(at);
    }
    return hash;
  }

  /** Also watches the files of an earlier version, which this one may share. */
  public void inherit(MappingWatch earlier) {
    hasUnguarded |= earlier.hasUnguarded;
    earlier.guarded.stream().filter(each -> !each.guard.isClosed()).forEach(guarded::add);
    faultsSeen = -1;
  }

  /** Whether a mapping is known to have failed. It reads none of them. */
  public boolean hasFailed() {
    int faults = guarded.isEmpty() ? faultsSeen : FaultGuard.faults();
    if (faults != faultsSeen) {
      for (Guarded each : guarded) {
        if (each.guard.hasFailed()) {
          failedFile = each.file;
        }
      }
      faultsSeen = faults;
    }
    return failedFile != null;
  }

  /** Looks for a failure, and says whether there is one. The files must still be mapped. */
  public boolean findsFailure() {
    try {
      if (tail != null && failedFile == null && hash(tail) != tailHash) {
        failedFile = location;
      }
      if (hasUnguarded) {
        receivePendingError();
      }
    } catch (InternalError e) {
      note(e);
    }
    return hasFailed();
  }

  /** Throws an {@link IndexReadException} if it {@link #findsFailure}. */
  public void check() {
    if (findsFailure()) {
      throw new IndexReadException(String.valueOf(failedFile));
    }
  }

  /** The same after something was thrown, which a failed mapping would explain. */
  public void check(Throwable thrown) {
    if (thrown instanceof InternalError error) {
      note(error);
    }
    check();
  }

  /** Where no guard came first, the JVM turns a failed read in Java into this error. */
  private void note(InternalError error) {
    if (String.valueOf(error.getMessage()).contains("unsafe memory access")) {
      failedFile = location;
    } else {
      throw error;
    }
  }

  /**
   * HotSpot 17 throws that error only when the thread next enters its runtime, which could be in
   * the caller's code. Making an array of arrays, of a length that no compiler can know, enters it.
   */
  private void receivePendingError() {
    if (new byte[guarded.size()][0].length < 0) {
      throw new AssertionError();
    }
  }
}
