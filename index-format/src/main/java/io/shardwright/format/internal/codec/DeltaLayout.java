package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.storage.Span;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** How a chunk stores the deltas of its records, without loss. Immutable. */
public interface DeltaLayout {
  /** The order to store the rows in, or null where any will do. */
  int @Nullable [] order(byte[] deltas, int rows);

  /** The bytes to store for deltas that lie one after another. */
  ByteBuffer pack(byte[] deltas, int rows);

  /** Whether this length is possible for a chunk of so many rows. */
  boolean fits(int rows, int length);

  /**
   * Copies the deltas of rows {@code from} to {@code to} out of a chunk that {@link #fits}, to
   * places {@code stride} apart. Returns false if the chunk is damaged.
   */
  boolean unpack(Span list, int from, int to, byte[] records, int at, int stride);

  /** One delta after another. */
  record Plain(int rowBytes) implements DeltaLayout {
    @Override
    public int @Nullable [] order(byte[] deltas, int rows) {
      return null;
    }

    @Override
    public ByteBuffer pack(byte[] deltas, int rows) {
      return ByteBuffer.wrap(deltas, 0, rows * rowBytes);
    }

    @Override
    public boolean fits(int rows, int length) {
      return length == (long) rows * rowBytes;
    }

    @Override
    public boolean unpack(Span list, int from, int to, byte[] records, int at, int stride) {
      for (int row = from; row < to; row++) {
        list.buffer()
            .get(list.offset() + row * rowBytes, records, at + (row - from) * stride, rowBytes);
      }
      return true;
    }
  }
}
