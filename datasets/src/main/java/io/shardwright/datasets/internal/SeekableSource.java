package io.shardwright.datasets.internal;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;

/** A file that is read by position, on any file system. */
public interface SeekableSource extends Closeable {
  /** Opens a local file, or refuses it by name. */
  static SeekableSource of(Path file) {
    return LocalSource.open(file);
  }

  /** The file's path as messages show it. Its extension tells the format. */
  String name();

  /** The file's length in bytes. */
  long size();

  /** Reads exactly {@code length} bytes, starting at {@code position} of the file. */
  void readFully(long position, byte[] into, int at, int length) throws IOException;
}
