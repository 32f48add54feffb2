package io.shardwright.cli.internal.server;

import io.shardwright.jobs.internal.Units;
import org.eclipse.jetty.http.HttpStatus;

/**
 * Bounds the heap that requests hold: their bodies as they arrive, what is parsed from them, their
 * hits and their replies. Small requests have a share of their own, which large ones can't take.
 * Thread-safe.
 */
final class MemoryBudget {
  /** A query of 4,096 dimensions in JSON, with a thousand hits. */
  private static final long SMALL = 512 << 10;

  private final long heapBytes;
  private long smallBytes;
  private long largeBytes;

  MemoryBudget(long heapBytes) {
    this.heapBytes = heapBytes;
  }

  /** The most that one request may hold, when no other large one is there. */
  static long mostForOne(long heapBytes) {
    return heapBytes / 2;
  }

  synchronized long used() {
    return smallBytes + largeBytes;
  }

  /** What one request holds. */
  final class Account {
    private long held;
    private boolean isClosed;

    /** Counts more bytes, or refuses the request. */
    void charge(long bytes) {
      synchronized (MemoryBudget.this) {
        long total = held + bytes;
        if (total > mostForOne(heapBytes)) {
          throw new Refusal(
              HttpStatus.PAYLOAD_TOO_LARGE_413,
              "The request needs over "
                  + Units.count(mostForOne(heapBytes), "byte")
                  + " of memory. Ask for less, or give the server a larger heap.");
        }
        long others = largeBytes - (held > SMALL ? held : 0);
        boolean fits =
            total <= SMALL
                ? smallBytes + bytes <= heapBytes / 8
                : others == 0 || others + total <= heapBytes / 4;
        if (!fits) {
          throw Refusal.busy();
        }
        if (!isClosed) {
          set(total);
        }
      }
    }

    void close() {
      synchronized (MemoryBudget.this) {
        isClosed = true;
        set(0);
      }
    }

    private void set(long total) {
      smallBytes += (total > SMALL ? 0 : total) - (held > SMALL ? 0 : held);
      largeBytes += (total > SMALL ? total : 0) - (held > SMALL ? held : 0);
      held = total;
    }
  }
}
