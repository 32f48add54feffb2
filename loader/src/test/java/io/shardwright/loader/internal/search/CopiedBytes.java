package io.shardwright.loader.internal.search;

import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;

/** Shows tests of the public API what prepared filters hold off the heap. */
public final class CopiedBytes {
  private CopiedBytes() {}

  public static long held() {
    return CopyBudget.SHARED.bytes();
  }

  /** What the JVM counts. */
  public static long direct() {
    return ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
        .filter(pool -> pool.getName().equals("direct"))
        .mapToLong(BufferPoolMXBean::getMemoryUsed)
        .sum();
  }

  /** From Java 22 on they lie in arenas, which {@link #direct} may not count. */
  public static boolean areDirectBuffers() {
    return Runtime.version().feature() < 22;
  }

  public static void limitTo(long bytes, Runnable test) {
    String before = System.setProperty(CopyBudget.PROPERTY, Long.toString(bytes));
    try {
      test.run();
    } finally {
      if (before == null) {
        System.clearProperty(CopyBudget.PROPERTY);
      } else {
        System.setProperty(CopyBudget.PROPERTY, before);
      }
    }
  }
}
