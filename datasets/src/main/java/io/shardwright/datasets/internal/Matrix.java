package io.shardwright.datasets.internal;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** The shape of the matrix in a file, and the way to its bytes. */
record Matrix(long rows, int dim, ElementType type, ByteOrder order, RowReader reader) {
  /** Far above any real vector, and low enough that no row's size overflows. */
  private static final int MAX_DIM = 1 << 24;

  /** Fetches rows as the file stores their elements. */
  interface RowReader {
    /** Returns {@code count} rows, one after another. {@code scratch} has room for them. */
    ByteBuffer read(long firstRow, int count, byte[] scratch) throws IOException;
  }

  /** A matrix whose rows follow each other from {@code offset} on. */
  static Matrix packed(
      SeekableSource source, long offset, long rows, int dim, ElementType type, ByteOrder order) {
    int rowBytes = dim * type.bytes();
    return new Matrix(
        rows,
        dim,
        type,
        order,
        (firstRow, count, scratch) -> {
          source.readFully(offset + firstRow * rowBytes, scratch, 0, count * rowBytes);
          return ByteBuffer.wrap(scratch);
        });
  }

  static ByteBuffer header(SeekableSource source, int length) throws IOException {
    if (source.size() < length) {
      throw new BadInputException(
          source.name() + " is cut short: its " + source.size() + " bytes hold no whole header.");
    }
    byte[] bytes = new byte[length];
    source.readFully(0, bytes, 0, length);
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  static int checkedDim(SeekableSource source, long dim) {
    if (dim < 1 || dim > MAX_DIM) {
      throw new BadInputException(
          "%s gives its rows %s values each. Check that its extension matches its content."
              .formatted(source.name(), dim));
    }
    return (int) dim;
  }

  /** Refuses a file that does not end exactly where its rows do. */
  static void checkSize(SeekableSource source, long offset, long rows, int dim, ElementType type) {
    long rowBytes = (long) dim * type.bytes();
    long payload = source.size() - offset;
    if (payload / rowBytes != rows || payload % rowBytes != 0) {
      boolean isCut = payload / rowBytes < rows;
      throw new BadInputException(
          "%s is %s: its header promises %s rows of %s %s values, and its %s bytes hold %s."
                  .formatted(
                      source.name(),
                      isCut ? "cut short" : "too long",
                      rows,
                      dim,
                      type,
                      source.size(),
                      isCut ? "only " + payload / rowBytes + " such rows" : "more than that")
              + " Copy the file again, or check that its extension matches its content.");
    }
  }
}
