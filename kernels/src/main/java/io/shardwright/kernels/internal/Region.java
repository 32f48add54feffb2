package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Memory off the heap that kernels read. Its owner keeps it mapped while they do. Thread-safe. */
public final class Region {
  private static final int HUGE_PAGE_BYTES = 2 << 20;

  private final ByteBuffer buffer;
  private volatile long address;

  /** Shares a direct little-endian buffer, from index 0 to its limit, which must not change. */
  public Region(ByteBuffer buffer) {
    if (!buffer.isDirect() || buffer.order() != ByteOrder.LITTLE_ENDIAN) {
      throw new IllegalArgumentException("a region needs a direct little-endian buffer");
    }
    this.buffer = buffer;
  }

  /** New memory, all zero, that starts on a cache line. */
  public static Region allocate(int bytes) {
    ByteBuffer aligned = ByteBuffer.allocateDirect(Math.addExact(bytes, 128)).alignedSlice(64);
    return new Region(aligned.slice(0, bytes).order(ByteOrder.LITTLE_ENDIAN));
  }

  /** Threads share it: use absolute gets only. */
  public ByteBuffer buffer() {
    return buffer;
  }

  /** Asks Linux to back a mapping with huge pages. It is a hint, which only native kernels give. */
  public void adviseHugePages() {
    if (buffer.limit() >= HUGE_PAGE_BYTES && Kernels.get() instanceof NativeKernels) {
      Jni.adviseHugePages(address(), buffer.limit());
    }
  }

  long address() {
    long known = address;
    if (known == 0) {
      known = Jni.address(buffer);
      address = known;
    }
    return known;
  }
}
