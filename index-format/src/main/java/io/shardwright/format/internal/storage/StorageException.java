package io.shardwright.format.internal.storage;

import io.shardwright.format.StoreException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;

/** The file system failed. Says nothing about the state of the index. */
public final class StorageException extends StoreException {
  private static final long serialVersionUID = 1L;

  /** Reports that {@code action}, a verb such as "write", failed on {@code location}. */
  public StorageException(String location, String action, IOException cause) {
    super(location + ": can't " + action + ": " + reason(cause), cause);
  }

  private static String reason(IOException cause) {
    if (cause instanceof AccessDeniedException denied) {
      return "permission denied" + (denied.getReason() == null ? "" : ": " + denied.getReason());
    }
    String reason =
        cause instanceof FileSystemException failure ? failure.getReason() : cause.getMessage();
    return reason != null ? reason : cause.toString();
  }
}
