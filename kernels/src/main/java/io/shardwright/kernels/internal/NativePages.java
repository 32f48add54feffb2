package io.shardwright.kernels.internal;

import java.io.FileDescriptor;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.util.Objects;

/** The pages of files, in memory and on disk. Without the native kernels it does what Java can. */
public final class NativePages {
  private static final boolean IS_NATIVE = Kernels.get() instanceof NativeKernels;

  /** The size of a page. */
  public static final int BYTES = IS_NATIVE ? pageSize() : 4096;

  private NativePages() {}

  /**
   * Starts to read just the pages of a range of a mapping, where a page fault would read many
   * around it too. Only without the native kernels does it wait for them.
   */
  public static void willNeed(ByteBuffer direct, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, direct.limit());
    if (IS_NATIVE && direct.isDirect()) {
      adviseWillNeed(direct, offset, length);
    } else if (direct instanceof MappedByteBuffer mapped) {
      mapped.slice(offset, length).load();
    }
  }

  /** Whether {@link #threadReads} counts. */
  public static boolean countsReads() {
    return IS_NATIVE;
  }

  /** A count that grows whenever the calling thread reads from a disk, or waits for one. */
  public static long threadReads() {
    return IS_NATIVE ? readsOfThread() : 0;
  }

  /** Gives a range of an open file back to the file system, and says whether that is possible. */
  public static boolean free(FileDescriptor file, long offset, long length) {
    return IS_NATIVE && punchHole(Objects.requireNonNull(file), offset, length);
  }

  private static native int pageSize();

  private static native void adviseWillNeed(ByteBuffer buffer, int offset, int length);

  private static native long readsOfThread();

  private static native boolean punchHole(FileDescriptor file, long offset, long length);
}
