package io.shardwright.console.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.format.IndexTooNewException;
import io.shardwright.format.IndexTooOldException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.jobs.internal.RecallTooLowException;
import java.io.IOException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The kinds of failure that {@code --json} tells apart. A released code never changes. */
public enum ErrorCode {
  BAD_USAGE(false),
  BAD_INPUT(false),
  INDEX_NOT_FOUND(false),
  CORRUPT_INDEX(false),
  INDEX_TOO_NEW(false),
  INDEX_TOO_OLD(false),
  COMMIT_CONFLICT(true),
  PERMISSION_DENIED(false),
  STORAGE_FAILURE(true),
  OUT_OF_MEMORY(false),
  SPARK_FAILURE(true),
  RECALL_TOO_LOW(false),
  /** Any other failure that we foresaw, such as an input that changed under the job. */
  JOB_FAILED(true),
  UNEXPECTED(false);

  private final boolean isRetryable;

  ErrorCode(boolean isRetryable) {
    this.isRetryable = isRetryable;
  }

  /** Whether the same command may succeed, with nothing changed by the user. */
  boolean isRetryable() {
    return isRetryable;
  }

  String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The code of a failure that has been freed of its wrappers. */
  static ErrorCode of(Throwable failure) {
    if (failure instanceof CodedException coded) {
      return coded.code();
    } else if (failure instanceof RecallTooLowException) {
      return RECALL_TOO_LOW;
    } else if (failure instanceof IndexNotFoundException) {
      return INDEX_NOT_FOUND;
    } else if (failure instanceof BadInputException && isNetworkFailure(failure)) {
      return STORAGE_FAILURE;
    } else if (failure instanceof BadInputException || failure instanceof NoSuchFileException) {
      return BAD_INPUT;
    } else if (failure instanceof CorruptIndexException) {
      return CORRUPT_INDEX;
    } else if (failure instanceof IndexTooNewException) {
      return INDEX_TOO_NEW;
    } else if (failure instanceof IndexTooOldException) {
      return INDEX_TOO_OLD;
    } else if (failure instanceof CommitConflictException) {
      return COMMIT_CONFLICT;
    } else if (failure instanceof OutOfMemoryError) {
      return OUT_OF_MEMORY;
    }
    Throwable io = failure instanceof IOException ? failure : failure.getCause();
    if (io instanceof IOException) {
      return isDenial(io) ? PERMISSION_DENIED : STORAGE_FAILURE;
    }
    return failure instanceof ShardwrightException ? JOB_FAILED : UNEXPECTED;
  }

  /** An input that can't be opened is refused, also where the reason is an outage. */
  private static boolean isNetworkFailure(@Nullable Throwable failure) {
    return failure != null
        && (failure instanceof SocketException
            || failure instanceof SocketTimeoutException
            || isNetworkFailure(failure.getCause()));
  }

  /** HDFS has an exception of its own, whose class this module does not know. */
  private static boolean isDenial(Throwable failure) {
    return failure instanceof AccessDeniedException
        || failure.getClass().getSimpleName().equals("AccessControlException");
  }
}
