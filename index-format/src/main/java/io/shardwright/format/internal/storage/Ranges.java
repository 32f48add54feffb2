package io.shardwright.format.internal.storage;

import java.util.Arrays;

/** The ranges of some files that one step will read, so that all can be asked for at once. */
public final class Ranges {
  private StoredFile[] files = new StoredFile[16];
  private long[] offsets = new long[files.length];
  private long[] lengths = new long[files.length];
  private int size;

  /** Adds a range, unless it is empty. */
  public Ranges add(StoredFile file, long offset, long length) {
    if (length > 0) {
      if (size == files.length) {
        files = Arrays.copyOf(files, 2 * size);
        offsets = Arrays.copyOf(offsets, 2 * size);
        lengths = Arrays.copyOf(lengths, 2 * size);
      }
      files[size] = file;
      offsets[size] = offset;
      lengths[size++] = length;
    }
    return this;
  }

  public int size() {
    return size;
  }

  public StoredFile file(int range) {
    return files[range];
  }

  public long offset(int range) {
    return offsets[range];
  }

  public long length(int range) {
    return lengths[range];
  }
}
