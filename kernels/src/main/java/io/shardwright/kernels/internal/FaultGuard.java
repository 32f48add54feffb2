package io.shardwright.kernels.internal;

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

  /** Were a guarded buffer collected, another mapping could take its addresses. */
  private static final Map<Integer, ByteBuffer> GUARDED = new HashMap<>();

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
      int slot = TAKEN.nextClearBit(0);
      if (slot >= CAPACITY) {
        return null;
      }
      FaultGuard guard = new FaultGuard(slot);
      GUARDED.put(slot, mapping);
      TAKEN.set(slot);
      set(slot, Jni.address(mapping), mapping.capacity());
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
        set(slot, 0, 0);
        GUARDED.remove(slot);
        TAKEN.clear(slot);
      }
    }
  }

  private static native int install();

  private static native void set(int slot, long address, int bytes);

  private static native boolean isMarked(int slot);

  private static native int count();
}
