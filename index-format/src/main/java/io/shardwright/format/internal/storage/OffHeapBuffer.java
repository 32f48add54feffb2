package io.shardwright.format.internal.storage;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Memory that is freed on request. Touching its buffer after that can crash the JVM. */
public final class OffHeapBuffer {
  private static final int CACHE_LINE = 64;

  private final Mappings owner = Mappings.create();
  private final ByteBuffer buffer;

  /** All zero, little-endian, and starting on a cache line. */
  public OffHeapBuffer(int bytes) {
    ByteBuffer aligned =
        owner.allocate(Math.addExact(bytes, 2 * CACHE_LINE)).alignedSlice(CACHE_LINE);
    buffer = aligned.slice(0, bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  public ByteBuffer buffer() {
    return buffer;
  }

  /** Call it once. */
  public void free() {
    owner.unmapAll();
  }
}
