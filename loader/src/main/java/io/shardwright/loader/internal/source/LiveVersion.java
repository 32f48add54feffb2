package io.shardwright.loader.internal.source;

import io.shardwright.loader.internal.search.OpenIndex;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The version that new searches get. A swap gives up only this object's own lease on the old one,
 * which therefore stays mapped under the searches that are using it. Thread-safe.
 */
public final class LiveVersion {
  private record Followed(Path path, Opener opener) {}

  private final @Nullable Followed followed;
  private final AtomicBoolean isClosed = new AtomicBoolean();
  private volatile OpenIndex current;

  private LiveVersion(OpenIndex first, @Nullable Followed followed) {
    this.followed = followed;
    current = first;
  }

  /** Opens a folder or a packed file, where {@link #reload} will look again. */
  public static LiveVersion open(Path path, Opener opener) {
    try (IndexSource source = IndexSource.of(path)) {
      return new LiveVersion(
          opener.first(source.storage()), opener.follows() ? new Followed(path, opener) : null);
    }
  }

  /** Opens what will never change, and closes the source. */
  public static LiveVersion open(IndexSource source, Opener opener) {
    try (source) {
      return new LiveVersion(opener.first(source.storage()), null);
    }
  }

  /** The current version, as one that never swaps and must be closed too. */
  public LiveVersion pin() {
    return new LiveVersion(lease(), null);
  }

  /** The current version, for what it holds on the heap. Its files may be unmapped at any time. */
  public OpenIndex peek() {
    return current;
  }

  /** The current version, with a lease that the caller must end. */
  public OpenIndex lease() {
    while (!isClosed.get()) {
      OpenIndex index = current;
      if (index.tryLease()) {
        return index;
      }
    }
    throw new IllegalStateException("The index is closed.");
  }

  public boolean isClosed() {
    return isClosed.get();
  }

  /** Swaps to the latest version, and says whether that is another. A failure changes nothing. */
  public synchronized boolean reload() {
    OpenIndex old = lease();
    try {
      OpenIndex next = after(old);
      if (next != null) {
        current = next;
        old.endLease();
      }
      return next != null;
    } finally {
      old.endLease();
    }
  }

  private @Nullable OpenIndex after(OpenIndex old) {
    if (followed == null) {
      return null;
    }
    try (IndexSource source = IndexSource.of(followed.path)) {
      return followed.opener.after(source.storage(), old);
    }
  }

  /** Waits for a reload that is under way, but not for searches. */
  public void close() {
    if (isClosed.compareAndSet(false, true)) {
      synchronized (this) {
        current.endLease();
      }
    }
  }
}
