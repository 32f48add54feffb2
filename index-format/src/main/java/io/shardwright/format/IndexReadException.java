package io.shardwright.format;

/**
 * A file could no longer be read while it was mapped: it was overwritten or cut short, or its disk
 * failed. The index opens its files again by itself, so a later call may succeed.
 */
public final class IndexReadException extends IndexFileException {
  private static final long serialVersionUID = 1L;

  /** Reports a file, or its folder if the file is not known. */
  public IndexReadException(String file) {
    super(
        file,
        "it was overwritten or cut short while it was open, or its disk failed.\n"
            + "The index opens again once its files are whole. To replace one, use pull or a rename.");
  }
}
