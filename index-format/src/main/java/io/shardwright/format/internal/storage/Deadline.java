package io.shardwright.format.internal.storage;

import io.shardwright.format.SearchCancelledException;
import io.shardwright.format.SearchTimeoutException;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * When one call must stop: at a time, or when its caller says so. It belongs to the thread while
 * the call lasts, so any loop or wait beneath a search can take {@link #current} and {@link #check}
 * it about every millisecond. Immutable.
 */
public final class Deadline {
  public static final Deadline NONE = new Deadline(Long.MAX_VALUE, null);

  private static final ThreadLocal<@Nullable Deadline> CURRENT = new ThreadLocal<>();

  private final long began = System.nanoTime();
  private final long allowedNanos;
  private final @Nullable BooleanSupplier isCancelled;

  private Deadline(long allowedNanos, @Nullable BooleanSupplier isCancelled) {
    this.allowedNanos = allowedNanos;
    this.isCancelled = isCancelled;
  }

  /** Counts from now. {@link Long#MAX_VALUE} is no limit. */
  public static Deadline after(long nanos, @Nullable BooleanSupplier isCancelled) {
    return nanos == Long.MAX_VALUE && isCancelled == null ? NONE : new Deadline(nanos, isCancelled);
  }

  /** That of the call that this thread works for, or {@link #NONE}. */
  public static Deadline current() {
    Deadline deadline = CURRENT.get();
    return deadline == null ? NONE : deadline;
  }

  /** Does some work with this as the thread's deadline. */
  public <T> T enforce(Supplier<T> work) {
    if (!isSet()) {
      return work.get();
    }
    check();
    Deadline outer = CURRENT.get();
    CURRENT.set(this);
    try {
      return work.get();
    } finally {
      CURRENT.set(outer);
    }
  }

  /** Whether {@link #check} can ever throw. */
  public boolean isSet() {
    return allowedNanos != Long.MAX_VALUE || isCancelled != null;
  }

  /** Throws a {@link SearchCancelledException} if the call must stop. */
  public void check() {
    if (isCancelled != null && isCancelled.getAsBoolean()) {
      throw new SearchCancelledException("The search was cancelled.");
    }
    if (allowedNanos != Long.MAX_VALUE && System.nanoTime() - began >= allowedNanos) {
      throw new SearchTimeoutException(Duration.ofNanos(allowedNanos));
    }
  }
}
