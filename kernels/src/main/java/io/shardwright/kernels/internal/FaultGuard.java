package io.shardwright.kernels.internal;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a failed read of one mapping from ending the process, as faults.h describes: from then on
 * the mapping reads as zeros, and {@link #hasFailed} says so. Whoever reads it must therefore ask
 * before trusting what they read. Thread-safe.
 */
public final class FaultGuard implements AutoCloseable {
  /** Set to false, it leaves the process's signal handlers alone. */
  private static final String PROPERTY = "shardwright.signals";

  private static final int CAPACITY = isWanted() ? install() : 0;
  private static final BitSet TAKEN = new BitSet();

  private static final Map<Integer, Entry> GUARDED = new HashMap<>();
  private static final ReferenceQueue<FaultGuard> NEVER_CLOSED = new ReferenceQueue<>();

  /**
   * Keeps a mapping from the collector while it is guarded, or another could take its addresses.
   */
  private static final class Entry extends WeakReference<FaultGuard> {
    final int slot;
    final ByteBuffer mapping;

    Entry(FaultGuard guard, ByteBuffer mapping) {
      super(guard, NEVER_CLOSED);
      slot = guard.slot;
      this.mapping = mapping;
    }
  }

  private final int slot;
  private boolean isClosed;
  private boolean hadFailed;

  private FaultGuard(int slot) {
    this.slot = slot;
  }

  private static boolean isWanted() {
    return !"false".equals(System.getProperty(PROPERTY)) && !NativeLibrary.kernels().isEmpty();
  }

  /**
   * Guards a whole read-only mapping, which must stay mapped until the guard is closed. Returns
   * null where there is no native library.
   */
  public static @Nullable FaultGuard of(ByteBuffer mapping) {
    synchronized (TAKEN) {
      for (Reference<?> lost; (lost = NEVER_CLOSED.poll()) != null; ) {
        if (GUARDED.remove(((Entry) lost).slot, lost)) {
          free(((Entry) lost).slot);
        }
      }
      int slot = TAKEN.nextClearBit(0);
      if (slot >= CAPACITY) {
        return null;
      }
      FaultGuard guard = new FaultGuard(slot);
      Entry entry = new Entry(guard, mapping);
      GUARDED.put(slot, entry);
      TAKEN.set(slot);
      set(slot, Jni.address(entry.mapping), entry.mapping.capacity());
      return guard;
    }
  }

  /** A number that changes whenever any guarded mapping fails. It takes a few nanoseconds. */
  public static int faults() {
    return CAPACITY == 0 ? 0 : count();
  }

  /** Whether a read failed. It still knows when it is closed. */
  public synchronized boolean hasFailed() {
    return isClosed ? hadFailed : isMarked(slot);
  }

  @Override
  public synchronized void close() {
    if (!isClosed) {
      hadFailed = isMarked(slot);
      isClosed = true;
      synchronized (TAKEN) {
        GUARDED.remove(slot);
        free(slot);
      }
    }
  }

  public synchronized boolean isClosed() {
    return isClosed;
  }

  private static void free(int slot) {
    set(slot, 0, 0);
    TAKEN.clear(slot);
  }

  private static native int install();

  private static native void set(int slot, long address, int bytes);

  private static native boolean isMarked(int slot);

  private static native int count();
}
