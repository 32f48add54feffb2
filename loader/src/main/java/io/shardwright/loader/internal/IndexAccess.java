package io.shardwright.loader.internal;

import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.source.IndexSource;
import io.shardwright.loader.internal.source.LiveVersion;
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
    return peek(index).manifest();
  }

  /** Whether a file of that version has failed, and the index has yet to open it again. */
  public static boolean isUnreadable(AutoCloseable index) {
    return peek(index).watch().hasFailed();
  }

  /** Setting it refuses the queries that a search would. */
  public static Query newQuery(AutoCloseable index) {
    Model model = peek(index).model();
    return new Query(model.settings().metric(), model.transform());
  }

  /** The files that an index which is not pinned was opened from. The caller closes them. */
  public static IndexSource source(AutoCloseable index) {
    return Objects.requireNonNull(installed).liveOf(index).source();
  }

  /** The present version, with no lease on its files. */
  private static OpenIndex peek(AutoCloseable index) {
    return Objects.requireNonNull(installed).liveOf(index).peek();
  }

  protected abstract LiveVersion liveOf(AutoCloseable index);
}
