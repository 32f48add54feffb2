package io.shardwright.format.internal.storage;

import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * A file that is read by range. A {@link #read} fetches a block, so reading a shard's small parts
 * in turn does not cost a round trip each. A {@link #copy} is one request for just its bytes.
 */
public abstract class RemoteFile extends StoredFile {
  private static final int FIRST_BLOCK_BYTES = 16 << 10;
  private static final int LARGEST_BLOCK_BYTES = 4 << 20;

  private byte[] block = new byte[0];
  private long blockStart;
  private int blockLength;

  protected RemoteFile(String location, long length) {
    super(location, length);
  }

  /** Fills the start of an array in one request. Many threads may call it at once. */
  protected abstract void request(long offset, byte[] into, int count) throws IOException;

  @Override
  public final void copy(long offset, byte[] into, int count) {
    checkRange(offset, count);
    try {
      if (count > 0) {
        request(offset, into, count);
      }
    } catch (IOException e) {
      throw new StorageException(location(), "read", e);
    }
  }

  @Override
  protected final synchronized void fetch(long offset, int count, Span span) throws IOException {
    ByteBuffer target = span.reserve(count);
    while (target.hasRemaining()) {
      long at = offset + target.position();
      if (at < blockStart || at >= blockStart + blockLength) {
        fetchBlock(at, target.remaining());
      }
      int from = (int) (at - blockStart);
      target.put(block, from, Math.min(target.remaining(), blockLength - from));
    }
  }

  /** Blocks double while the reader moves steadily forward, and shrink again after a jump. */
  private void fetchBlock(long at, int wanted) throws IOException {
    boolean isSteady = at >= blockStart && at - blockStart <= 2L * blockLength;
    int size =
        Math.max(
            wanted, isSteady ? Math.max(2 * blockLength, FIRST_BLOCK_BYTES) : FIRST_BLOCK_BYTES);
    // A framed file's end is read backward: trailer, table, directory.
    long start = Math.min(at, Math.max(0, length() - FIRST_BLOCK_BYTES));
    size = (int) Math.min(Math.min(size, LARGEST_BLOCK_BYTES), length() - start);
    if (block.length < size) {
      block = new byte[size];
    }
    blockLength = 0;
    request(start, block, size);
    blockStart = start;
    blockLength = size;
  }
}
