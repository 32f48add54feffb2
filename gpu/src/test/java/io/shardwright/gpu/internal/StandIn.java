package io.shardwright.gpu.internal;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * The controls of the stand-in driver in src/test/standin, which gpu/test.sh puts on the library
 * path. A process without this class sets them as {@code STANDIN="name=value name=value"}.
 *
 * <ul>
 *   <li>The machine: devices, major, memory, claimedFree to overstate what is free, and offThread
 *       to work outside the caller's CPU time.
 *   <li>Fail the n-th call from now: failAllocation, failCopy, failLaunch, crashKernel.
 *   <li>Misbehave: corrupt, skipBarrier (its number), skipStreamWait, skipEventSync,
 *       skipStreamSync.
 *   <li>Counts: deviceBytes, pinnedBytes, handles, allocations, refusals, uploadedBytes, launches,
 *       misuses, barriers.
 * </ul>
 */
final class StandIn {
  private static final Path LIBRARY = Path.of("target/standin/libcuda.so.1").toAbsolutePath();
  private static final List<String> FAULTS =
      List.of(
          "claimedFree",
          "failAllocation",
          "failCopy",
          "failLaunch",
          "crashKernel",
          "isBroken",
          "corrupt",
          "skipBarrier",
          "skipStreamWait",
          "skipEventSync",
          "skipStreamSync");

  static {
    if (isInUse()) {
      System.load(LIBRARY.toString());
    }
  }

  private StandIn() {}

  static boolean isInUse() {
    return "standin".equals(System.getenv("SHARDWRIGHT_TEST_GPU")) && Files.exists(LIBRARY);
  }

  static void heal() {
    FAULTS.forEach(fault -> set(fault, 0));
    set("devices", 2);
    set("major", 8);
    set("memory", 1 << 30);
  }

  static native long get(String name);

  static native void set(String name, long value);
}
