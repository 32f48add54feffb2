package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Chain;
import io.shardwright.kernels.internal.Deltas;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Puts similar rows side by side, and stores them as {@link Chain}s that start anew {@code every}
 * so many rows. A row is quantized first, and differences are stored without loss, so it decodes to
 * the same values in any order: no error builds up along a chain, nor when a compaction links the
 * rows again.
 */
public record Keyframes(int width, int bits, int every) implements DeltaLayout {
  /** A greedy nearest-neighbour tour that starts at the row furthest from the centroid. */
  @Override
  public int[] order(byte[] deltas, int rows) {
    ByteBuffer bytes = littleEndian(deltas);
    float[] row = new float[width];
    Int8Rows residuals = new Int8Rows(width, rows);
    long[] left = new long[rows];
    for (int i = 0; i < rows; i++) {
      Arrays.fill(row, 0);
      Deltas.add(bytes, i * Deltas.rowBytes(width, bits), width, bits, row);
      Kernels.get().quantize(row, 1, Int8Rows.FULL_RANGE, residuals, i);
      left[i] = Keys.of(-residuals.square(i), i);
    }
    int[] order = new int[rows];
    for (int count = rows; count > 0; ) {
      int next = 0;
      for (int i = 1; i < count; i++) {
        next = left[i] < left[next] ? i : next;
      }
      order[rows - count] = Keys.payload(left[next]);
      residuals.get(Keys.payload(left[next]), row, 0);
      left[next] = left[--count];
      Kernels.get().scoreRows(row, residuals, 0.5f, left, count);
    }
    return order;
  }

  @Override
  public ByteBuffer pack(byte[] deltas, int rows) {
    return new Chain(width, bits).pack(littleEndian(deltas), rows, every);
  }

  @Override
  public boolean fits(int rows, int length) {
    return length >= Chain.directoryBytes(rows, every) + rows;
  }

  @Override
  public boolean unpack(Span list, int from, int to, byte[] records, int at, int stride) {
    ByteBuffer bytes = list.buffer();
    if (bytes.getInt(list.offset()) != list.length()) {
      return false;
    }
    Chain chain = new Chain(width, bits);
    for (int row = from / every * every, link = 0; row < to; row++) {
      link = row % every == 0 ? chain.seek(bytes, list.offset(), row, every) : link;
      link = chain.follow(bytes, link, list.offset() + list.length());
      if (link < 0) {
        return false;
      }
      if (row >= from) {
        chain.toDelta(records, at + (row - from) * stride);
      }
    }
    return true;
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
