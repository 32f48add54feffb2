package io.shardwright.loader.internal.source;

import io.shardwright.format.IndexReadException;
import io.shardwright.format.internal.storage.MappingWatch;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.loader.internal.search.OpenIndex;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The version that new searches get. A swap gives up only this object's own lease on the old one,
 * which therefore stays mapped under the searches that are using it. Thread-safe.
 */
public final class LiveVersion {
  private record Followed(IndexOrigin origin, Opener opener) {}

  private final @Nullable Followed followed;
  private final AtomicBoolean isClosed = new AtomicBoolean();
  private volatile OpenIndex current;
  private volatile @Nullable Runnable onFailedFile;

  private LiveVersion(OpenIndex first, @Nullable Followed followed) {
    this.followed = followed;
    current = first;
  }

  /** Takes over an origin, where {@link #reload} will look again, and closes it on failure. */
  public static LiveVersion open(IndexOrigin origin, Opener opener) {
    Followed followed = new Followed(origin, opener);
    try {
      return new LiveVersion(Objects.requireNonNull(open(followed, null)), followed);
    } catch (RuntimeException | Error e) {
      origin.close();
      throw e;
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
    LiveVersion pinned = new LiveVersion(lease(), null);
    pinned.onFailedFile = onFailedFile;
    return pinned;
  }

  /** Sets what a thread does when it finds that a mapped file has failed. It must not wait. */
  public void onFailedFile(Runnable action) {
    onFailedFile = followed == null ? null : action;
  }

  /**
   * Does some work on the current version, under a lease.
   *
   * @throws IndexReadException if a mapped file failed before the work ended, whatever else
   *     happened
   */
  public <T> T read(Function<OpenIndex, T> work) {
    OpenIndex index = lease();
    try {
      T result;
      try {
        result = work.apply(index);
      } catch (RuntimeException | InternalError e) {
        index.watch().check(e);
        throw e;
      }
      index.watch().check();
      return result;
    } catch (IndexReadException e) {
      reportFailedFile();
      throw e;
    } finally {
      index.endLease();
    }
  }

  /** For whoever met an {@link IndexReadException} under a lease of their own. */
  public void reportFailedFile() {
    if (onFailedFile != null) {
      onFailedFile.run();
    }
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

  /** The files that it was opened from, as they are now. The caller closes it. */
  public IndexSource source() {
    return Objects.requireNonNull(followed, "a pinned index has no origin").origin.source();
  }

  public boolean isClosed() {
    return isClosed.get();
  }

  /**
   * Swaps to the latest version, and says whether that is another, or one whose files had failed. A
   * failure changes nothing.
   */
  public synchronized boolean reload() {
    OpenIndex old = lease();
    try {
      boolean hasFailed = old.watch().findsFailure();
      boolean looks = followed != null && (hasFailed || followed.opener.follows());
      OpenIndex next = looks ? open(Objects.requireNonNull(followed), old) : null;
      if (next != null) {
        current = next;
        old.endLease();
      }
      return next != null;
    } finally {
      old.endLease();
    }
  }

  /** The first version, or the one after another if there is one, with its mappings watched. */
  private static @Nullable OpenIndex open(Followed followed, @Nullable OpenIndex old) {
    followed.origin.update(followed.opener.version(), old != null && old.watch().hasFailed());
    MappingWatch watch = new MappingWatch(followed.origin.location());
    OpenIndex next = null;
    boolean isOpen = false;
    // A failure after this moment must show in the next version, which may share the file.
    MappingWatch shared = old == null || old.watch().hasFailed() ? null : old.watch();
    watch.beginOpening();
    try (IndexSource source = followed.origin.source()) {
      Storage storage = source.storage();
      next = old == null ? followed.opener.first(storage) : followed.opener.after(storage, old);
      watch.check();
      if (next != null) {
        if (shared != null) {
          watch.inherit(shared);
        }
        next.setWatch(watch);
      }
      isOpen = true;
      return next;
    } catch (RuntimeException | InternalError e) {
      watch.endOpening(false);
      watch.check(e);
      throw e;
    } finally {
      watch.endOpening(isOpen);
      if (!isOpen && next != null) {
        next.endLease();
      }
    }
  }

  /** Waits for a reload that is under way, but not for searches. */
  public void close() {
    if (isClosed.compareAndSet(false, true)) {
      synchronized (this) {
        current.endLease();
        if (followed != null) {
          followed.origin.close();
        }
      }
    }
  }
}
