package io.shardwright.loader;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.storage.StorageException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;

/**
 * The latest sampled queries, in an {@code .fbin} file that {@code --tune-queries} reads: the count
 * and the dimension as 32-bit integers, and then the floats. It is replaced in one step, so a
 * reader never sees half of it. Thread-safe.
 */
final class QuerySampleFile {
  /** As many as a tuning uses. */
  static final int MOST_QUERIES = 2000;

  private static final int HEADER_BYTES = 2 * Integer.BYTES;
  private static final long WRITE_EVERY_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final Path path;
  private final int dim;
  private final Deque<float[]> queries = new ArrayDeque<>();
  private long writtenAt = System.nanoTime() - WRITE_EVERY_NANOS;
  private boolean isChanged;
  private boolean isClosed;

  /** Goes on from the queries that the file holds, and refuses to replace any other content. */
  QuerySampleFile(Path path, int dim) {
    this.path = path.toAbsolutePath();
    this.dim = dim;
    Path folder = this.path.getParent();
    if (folder == null || !Files.isDirectory(folder) || !Files.isWritable(folder)) {
      throw new BadInputException(
          path + " is not in a folder that can be written.\nKeep the sampled queries elsewhere.");
    }
    try {
      if (Files.exists(path)) {
        read();
      }
    } catch (IOException e) {
      throw new StorageException(path.toString(), "read", e);
    }
  }

  private void read() throws IOException {
    long size = Files.size(path);
    long count = (size - HEADER_BYTES) / ((long) dim * Float.BYTES);
    if (size >= HEADER_BYTES && count <= MOST_QUERIES && size == bytesOf((int) count)) {
      ByteBuffer in = ByteBuffer.wrap(Files.readAllBytes(path)).order(ByteOrder.LITTLE_ENDIAN);
      if (in.limit() == size && in.getInt() == count && in.getInt() == dim) {
        while (in.hasRemaining()) {
          float[] query = new float[dim];
          in.asFloatBuffer().get(query);
          in.position(in.position() + dim * Float.BYTES);
          queries.add(query);
        }
        return;
      }
    }
    throw new BadInputException(
        path
            + " is in the way: it is not a sample of queries of "
            + dim
            + " values.\nRemove it, or name another file.");
  }

  synchronized boolean isFull() {
    return queries.size() == MOST_QUERIES;
  }

  synchronized void add(float[] query) {
    if (isClosed) {
      return;
    }
    if (isFull()) {
      queries.removeFirst();
    }
    queries.add(query);
    isChanged = true;
    writeIfDue();
  }

  synchronized void writeIfDue() {
    if (isChanged && !isClosed && System.nanoTime() - writtenAt >= WRITE_EVERY_NANOS) {
      write();
    }
  }

  synchronized void close() {
    boolean writes = isChanged && !isClosed;
    isClosed = true;
    if (writes) {
      write();
    }
  }

  private void write() {
    writtenAt = System.nanoTime();
    ByteBuffer out = ByteBuffer.allocate(bytesOf(queries.size())).order(ByteOrder.LITTLE_ENDIAN);
    out.putInt(queries.size()).putInt(dim);
    for (float[] query : queries) {
      out.asFloatBuffer().put(query);
      out.position(out.position() + dim * Float.BYTES);
    }
    Path draft =
        path.resolveSibling("." + path.getFileName() + "." + ProcessHandle.current().pid());
    try {
      try {
        Files.write(
            draft,
            out.array(),
            StandardOpenOption.CREATE,
            StandardOpenOption.TRUNCATE_EXISTING,
            StandardOpenOption.WRITE,
            StandardOpenOption.SYNC);
        Files.move(draft, path, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(draft);
      }
    } catch (IOException e) {
      throw new StorageException(path.toString(), "write", e);
    }
    isChanged = false;
  }

  private int bytesOf(int count) {
    return HEADER_BYTES + count * dim * Float.BYTES;
  }
}
