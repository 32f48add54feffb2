package io.shardwright.loader.internal.search;

import io.shardwright.loader.internal.search.RowCopy.Kind;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the {@link RowCopy copies} of all prepared filters in a process, as memory off the heap is
 * the process's. Those unused longest make room. A filter that loses its copies masks the scan
 * instead, so no search waits or changes its rows. Thread-safe.
 */
final class CopyBudget {
  static final CopyBudget SHARED = new CopyBudget();

  /** The system property that gives the budget in bytes. It is read whenever a copy is made. */
  static final String PROPERTY = "shardwright.preparedFilterBytes";

  private static final long DEFAULT_BYTES = 64 << 20;

  private final Set<RowCopy> held = new LinkedHashSet<>();
  private long bytes;

  /** Counts the copies made. Searches note it, which costs them less than a clock would. */
  private volatile int time;

  private CopyBudget() {}

  private static long limit() {
    return Long.getLong(PROPERTY, DEFAULT_BYTES);
  }

  int time() {
    return time;
  }

  synchronized long bytes() {
    return bytes;
  }

  /**
   * Gives each of a filter's shards with a match a copy of one kind, or takes them all away and
   * returns false.
   *
   * @param wanted about the bytes of all those copies
   */
  boolean copy(OpenIndex index, @Nullable PreparedShard[] parts, Kind kind, long wanted) {
    // One filter may take half. One that was evicted comes back only where there is room, or
    // several would push one another out after each commit.
    boolean fits =
        kind != Kind.NONE
            && wanted <= Math.min(limit(), Integer.MAX_VALUE) / 2
            && (!wasEvicted(parts) || bytes() + wanted <= limit());
    for (int shard = 0; fits && shard < parts.length; shard++) {
      PreparedShard part = parts[shard];
      if (part != null
          && part.rows.candidates() > 0
          && !(part.copy != null && part.copy.kind == kind && holds(part.copy))) {
        drop(new PreparedShard[] {part});
        RowCopy copy =
            kind == Kind.CODES
                ? CopiedCodes.of(index.model(), part.shard, part.rows.rows())
                : new CopiedVectors(index.model(), part.shard, part.rows.rows());
        fits = fillAndAdd(index, copy);
        parts[shard] = part.with(copy);
      }
    }
    if (!fits) {
      drop(parts);
    }
    return fits;
  }

  private boolean fillAndAdd(OpenIndex index, RowCopy copy) {
    boolean isFilled = false;
    try {
      isFilled = copy.fill(index);
      return isFilled;
    } finally {
      if (isFilled) {
        add(copy);
      } else {
        copy.release();
      }
    }
  }

  synchronized void drop(@Nullable PreparedShard[] parts) {
    for (PreparedShard part : parts) {
      if (part != null && part.copy != null) {
        drop(part.copy);
      }
    }
  }

  /** Frees the copies of the shards that no open version has. */
  synchronized void dropClosed() {
    for (RowCopy copy : List.copyOf(held)) {
      if (!copy.shard.isOpen()) {
        drop(copy);
      }
    }
  }

  private boolean wasEvicted(@Nullable PreparedShard[] parts) {
    for (PreparedShard part : parts) {
      if (part != null && part.copy != null && !holds(part.copy)) {
        return true;
      }
    }
    return false;
  }

  private synchronized boolean holds(RowCopy copy) {
    return held.contains(copy);
  }

  private synchronized void add(RowCopy copy) {
    while (!held.isEmpty() && bytes + copy.bytes() > limit()) {
      drop(Collections.max(held, Comparator.comparingInt(other -> time - other.lastUsed)));
    }
    copy.lastUsed = time;
    time = copy.lastUsed + 1;
    held.add(copy);
    bytes += copy.bytes();
  }

  private void drop(RowCopy copy) {
    if (held.remove(copy)) {
      bytes -= copy.bytes();
      copy.release();
    }
  }
}
