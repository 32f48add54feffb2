package io.shardwright.kernels.internal;

import java.util.Objects;

/** Reads one key past an array's end, which a build with AddressSanitizer must stop. */
final class Overrun {
  private Overrun() {}

  public static void main(String[] arguments) {
    Objects.requireNonNull(NativeLibrary.kernels().get(0));
    try (Staging staging = Staging.open()) {
      StagedJni.sort(Jni.instructionSet(0), staging.put(new long[7], 0, 7), 8, 8);
    }
  }
}
