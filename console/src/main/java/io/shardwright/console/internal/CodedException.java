package io.shardwright.console.internal;

import io.shardwright.format.ShardwrightException;

/** A failure whose {@link ErrorCode} only the code that throws it can tell. */
public final class CodedException extends ShardwrightException {
  private static final long serialVersionUID = 1L;

  private final ErrorCode code;

  public CodedException(ErrorCode code, String message, Throwable cause) {
    super(message, cause);
    this.code = code;
  }

  public ErrorCode code() {
    return code;
  }
}
