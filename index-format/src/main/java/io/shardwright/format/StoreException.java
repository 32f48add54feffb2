package io.shardwright.format;

import org.jspecify.annotations.Nullable;

/**
 * A disk, an object store or the cache of one has failed, after any retries. It says nothing about
 * the state of the index, and the same call may succeed later.
 */
public class StoreException extends ShardwrightException {
  private static final long serialVersionUID = 1L;

  /** Creates a failure that {@code cause}, if there is one, led to. */
  public StoreException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
