package io.shardwright.format.internal.storage;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.kernels.internal.NativePages;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * An open file, which any number of threads may read. It counts its owners, and the last {@link
 * #close} unmaps it: touching one of its buffers after that can crash the JVM.
 */
public abstract class StoredFile implements AutoCloseable {
  /** The longest range that one read may ask for. */
  public static final int MAX_RANGE = 1 << 30;

  private static final int COPY_BYTES = 8 << 20;

  private final String location;
  private final long length;
  private final AtomicInteger owners = new AtomicInteger(1);

  protected StoredFile(String location, long length) {
    this.location = location;
    this.length = length;
  }

  public final String location() {
    return location;
  }

  public final long length() {
    return length;
  }

  /** A range as a direct little-endian buffer that starts at 0. */
  public final ByteBuffer read(long offset, int count) {
    return read(offset, count, new Span()).slice();
  }

  /** Sets {@code span} to a range, and returns it. */
  public final Span read(long offset, int count, Span span) {
    checkRange(offset, count);
    try {
      fetch(offset, count, span);
    } catch (IOException e) {
      throw new StorageException(location, "read", e);
    }
    return span;
  }

  /**
   * Sets {@code span} to where a range of a mapped file lies, and returns it. Unlike {@link #read}
   * it fetches nothing, so the bytes of a remote file may not be there yet.
   */
  public Span locate(long offset, int count, Span span) {
    return read(offset, count, span);
  }

  /** Copies a range to the start of an array. */
  public void copy(long offset, byte[] into, int count) {
    Span span = read(offset, count, new Span());
    span.buffer().get(span.offset(), into, 0, count);
  }

  /** Has the disk start on the pages of a range of a mapped file, as far as the file reaches. */
  public final void willNeed(long offset, long count) {
    long end = Math.min(length, offset + count);
    Span span = new Span();
    for (long at = offset; at < end; at += MAX_RANGE) {
      locate(at, (int) Math.min(end - at, MAX_RANGE), span);
      NativePages.willNeed(span.buffer(), span.offset(), span.length());
    }
  }

  /** Writes every byte to a stream, which stays open. */
  public final void copyTo(OutputStream out) throws IOException {
    byte[] chunk = new byte[(int) Math.min(length, COPY_BYTES)];
    for (long done = 0; done < length; done += chunk.length) {
      int count = (int) Math.min(chunk.length, length - done);
      copy(done, chunk, count);
      out.write(chunk, 0, count);
    }
  }

  /** Says that every byte is about to be read, so that the file can be cached in large pieces. */
  public void expectWholeRead() {}

  /** Whether it still has an owner. */
  public final boolean isOpen() {
    return owners.get() > 0;
  }

  /** Adds an owner, who must {@link #close} it once. The caller must already be one. */
  public final void retain() {
    if (!tryRetain()) {
      throw new IllegalStateException(location + " is closed");
    }
  }

  /** Adds an owner, unless the last has closed it. */
  public final boolean tryRetain() {
    for (int count = owners.get(); count > 0; count = owners.get()) {
      if (owners.compareAndSet(count, count + 1)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public final void close() {
    if (owners.decrementAndGet() == 0) {
      try {
        release();
      } catch (IOException e) {
        throw new StorageException(location, "close", e);
      }
    }
  }

  protected final void checkRange(long offset, int count) {
    if (offset < 0 || count < 0 || count > MAX_RANGE || offset > length - count) {
      throw new CorruptIndexException(
          location, "a range of " + count + " bytes at " + offset + " does not fit the file");
    }
    if (owners.get() <= 0) {
      throw new IllegalStateException(location + " is closed");
    }
  }

  /** Sets {@code span} to a range that is known to lie in the file. */
  protected abstract void fetch(long offset, int count, Span span) throws IOException;

  protected abstract void release() throws IOException;
}
