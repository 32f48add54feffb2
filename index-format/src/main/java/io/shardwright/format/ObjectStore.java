package io.shardwright.format;

import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.List;

/**
 * An index's folder on a store that is read by range, such as a prefix in a bucket. Pass one to
 * {@code VectorIndex.open}. Up to {@link #MAX_READS} threads call it at once.
 *
 * <p>It only moves bytes: the loader checks them, caches them, and repeats a call that throws an
 * {@link IOException} or whose stream ends early. It does not repeat one that throws a {@link
 * java.nio.file.FileSystemException}, such as {@link java.nio.file.AccessDeniedException}. A call
 * should give up by itself on a store that has stopped answering.
 */
public interface ObjectStore extends AutoCloseable {
  /** The most reads that one index has under way. A pool of connections should be as large. */
  int MAX_READS = 512;

  /**
   * A file in the folder.
   *
   * @param name without the folder's own path
   * @param length in bytes
   * @param modified when it was written
   */
  record StoredObject(String name, long length, Instant modified) {}

  /** The folder's URI, for messages. */
  String location();

  /** The files that lie directly in the folder, in any order; none if it does not exist. */
  List<StoredObject> list() throws IOException;

  /**
   * Starts to read at least one byte of a file. The caller closes the stream.
   *
   * @throws java.nio.file.NoSuchFileException if the file is gone
   */
  InputStream read(String name, long offset, int length) throws IOException;

  /** Frees connections and threads. No call follows. */
  @Override
  default void close() {}
}
