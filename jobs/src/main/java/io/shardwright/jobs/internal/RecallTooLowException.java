package io.shardwright.jobs.internal;

import io.shardwright.format.ShardwrightException;

/** An index that does not reach {@code --min-recall}. The same job would fail again. */
public final class RecallTooLowException extends ShardwrightException {
  private static final long serialVersionUID = 1L;

  public RecallTooLowException(String message) {
    super(message);
  }
}
