package io.shardwright.loader.internal;

import io.shardwright.format.internal.manifest.Manifest;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What Shardwright's own commands need of a {@code VectorIndex}, and its users are not promised.
 */
public abstract class IndexAccess {
  private static volatile @Nullable IndexAccess installed;

  /** For {@code VectorIndex} to call as its class loads. */
  public static void install(IndexAccess access) {
    installed = access;
  }

  /** The manifest of the version that a {@code VectorIndex} has open. */
  public static Manifest manifest(AutoCloseable index) {
    return Objects.requireNonNull(installed).manifestOf(index);
  }

  /** Whether a file of that version has failed, and the index has yet to open it again. */
  public static boolean isUnreadable(AutoCloseable index) {
    return Objects.requireNonNull(installed).hasFailedFile(index);
  }

  protected abstract boolean hasFailedFile(AutoCloseable index);

  protected abstract Manifest manifestOf(AutoCloseable index);
}
