package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.CharBuffer;
import java.nio.DoubleBuffer;
import java.nio.FloatBuffer;
import java.nio.IntBuffer;
import java.nio.LongBuffer;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * Room off the heap for the arrays of one native call. Copying a query there takes half the time of
 * pinning it, and does not hold off the collector.
 *
 * <p>A call borrows one of a fixed number of slots, so no thread owns memory, however many there
 * are. What does not fit the slot is allocated for that call alone.
 */
final class Staging implements AutoCloseable {
  private static final int SLOTS = 256;
  private static final int SLOTS_TRIED = 16;
  private static final int LINE = 64;

  /** Rows are staged about so many bytes at a time, which stay in the first-level cache. */
  private static final int SLICE_BYTES = 24 << 10;

  private static final ByteBuffer BYTES = StagedJni.slots().order(ByteOrder.nativeOrder());
  private static final CharBuffer CHARS = BYTES.asCharBuffer();
  private static final IntBuffer INTS = BYTES.asIntBuffer();
  private static final FloatBuffer FLOATS = BYTES.asFloatBuffer();
  private static final LongBuffer LONGS = BYTES.asLongBuffer();
  private static final DoubleBuffer DOUBLES = BYTES.asDoubleBuffer();
  private static final long BASE = Jni.address(BYTES);
  private static final int SLOT_BYTES = BYTES.capacity() / SLOTS;
  private static final long[] NO_BLOCKS = {};
  private static final Staging[] ALL = new Staging[SLOTS];

  /** Places in {@link #state}, with a cache line before and after that no other thread writes. */
  private static final int IS_TAKEN = LINE / Integer.BYTES;

  private static final int USED = IS_TAKEN + 1;

  static {
    for (int slot = 0; slot < SLOTS; slot++) {
      ALL[slot] = new Staging(BASE + (long) slot * SLOT_BYTES, SLOT_BYTES);
    }
  }

  private final AtomicIntegerArray state = new AtomicIntegerArray(2 * USED);
  private final long start;
  private final int capacity;
  private long[] blocks = NO_BLOCKS;

  private Staging(long start, int capacity) {
    this.start = start;
    this.capacity = capacity;
  }

  /** A thread gets the same slot each time, unless another has it. */
  static Staging open() {
    int home = (int) Thread.currentThread().getId();
    for (int i = 0; i < SLOTS_TRIED; i++) {
      Staging slot = ALL[(home + i) & (SLOTS - 1)];
      if (slot.state.compareAndSet(IS_TAKEN, 0, 1)) {
        return slot;
      }
    }
    return new Staging(0, 0);
  }

  /** How many rows to stage at a time, if each takes so many bytes in all. */
  static int rowsASlice(long bytes) {
    return (int) Math.max(1, SLICE_BYTES / bytes);
  }

  /** The address of so many bytes, on a cache line and with any content, until this is closed. */
  long reserve(long bytes) {
    int used = state.getPlain(USED);
    if (bytes >= capacity - used) {
      return allocate(Math.toIntExact(bytes));
    }
    state.setPlain(USED, (used + (int) bytes + LINE - 1) & -LINE);
    return start + used;
  }

  private long allocate(int bytes) {
    blocks = Arrays.copyOf(blocks, blocks.length + 1);
    long block = StagedJni.allocate(bytes);
    if (block == 0) {
      throw new OutOfMemoryError("A search can't get " + bytes + " bytes off the heap.");
    }
    blocks[blocks.length - 1] = block;
    return block;
  }

  /** Stages a range of an array, and returns its address. */
  long put(byte[] array, int from, int count) {
    long address = reserve(count);
    if (isInSlots(address)) {
      BYTES.put((int) (address - BASE), array, from, count);
    } else {
      wrap(address, count).put(array, from, count);
    }
    return address;
  }

  long put(char[] array, int from, int count) {
    long address = reserve((long) count * Character.BYTES);
    if (isInSlots(address)) {
      CHARS.put((int) (address - BASE) / Character.BYTES, array, from, count);
    } else {
      wrap(address, count * Character.BYTES).asCharBuffer().put(array, from, count);
    }
    return address;
  }

  long put(int[] array, int from, int count) {
    long address = reserve((long) count * Integer.BYTES);
    if (isInSlots(address)) {
      INTS.put((int) (address - BASE) / Integer.BYTES, array, from, count);
    } else {
      wrap(address, count * Integer.BYTES).asIntBuffer().put(array, from, count);
    }
    return address;
  }

  long put(float[] array, int from, int count) {
    return set(reserve((long) count * Float.BYTES), array, from, count);
  }

  long put(long[] array, int from, int count) {
    return set(reserve((long) count * Long.BYTES), array, from, count);
  }

  /** Copies a range of an array into reserved room, and returns its address. */
  static long set(long address, float[] array, int from, int count) {
    if (isInSlots(address)) {
      FLOATS.put((int) (address - BASE) / Float.BYTES, array, from, count);
    } else {
      wrap(address, count * Float.BYTES).asFloatBuffer().put(array, from, count);
    }
    return address;
  }

  static long set(long address, long[] array, int from, int count) {
    if (isInSlots(address)) {
      LONGS.put((int) (address - BASE) / Long.BYTES, array, from, count);
    } else {
      wrap(address, count * Long.BYTES).asLongBuffer().put(array, from, count);
    }
    return address;
  }

  /** Copies what C left in reserved room into a range of an array. */
  static void get(long address, byte[] array, int at, int count) {
    if (isInSlots(address)) {
      BYTES.get((int) (address - BASE), array, at, count);
    } else {
      wrap(address, count).get(array, at, count);
    }
  }

  static void get(long address, float[] array, int at, int count) {
    if (isInSlots(address)) {
      FLOATS.get((int) (address - BASE) / Float.BYTES, array, at, count);
    } else {
      wrap(address, count * Float.BYTES).asFloatBuffer().get(array, at, count);
    }
  }

  static void get(long address, long[] array, int at, int count) {
    if (isInSlots(address)) {
      LONGS.get((int) (address - BASE) / Long.BYTES, array, at, count);
    } else {
      wrap(address, count * Long.BYTES).asLongBuffer().get(array, at, count);
    }
  }

  static void get(long address, double[] array, int at, int count) {
    if (isInSlots(address)) {
      DOUBLES.get((int) (address - BASE) / Double.BYTES, array, at, count);
    } else {
      wrap(address, count * Double.BYTES).asDoubleBuffer().get(array, at, count);
    }
  }

  private static boolean isInSlots(long address) {
    return address >= BASE && address < BASE + (long) SLOTS * SLOT_BYTES;
  }

  private static ByteBuffer wrap(long address, int bytes) {
    return StagedJni.wrap(address, bytes).order(ByteOrder.nativeOrder());
  }

  @Override
  public void close() {
    if (blocks.length > 0) {
      for (long block : blocks) {
        StagedJni.free(block);
      }
      blocks = NO_BLOCKS;
    }
    state.setPlain(USED, 0);
    state.setRelease(IS_TAKEN, 0);
  }
}
