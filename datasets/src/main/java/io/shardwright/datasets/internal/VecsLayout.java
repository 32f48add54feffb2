package io.shardwright.datasets.internal;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** The TEXMEX {@code *vecs} layout: each row starts with its dimension, a little-endian int32. */
final class VecsLayout {
  private VecsLayout() {}

  static Matrix matrix(SeekableSource source, ElementType type) throws IOException {
    int dim = Matrix.checkedDim(source, Matrix.header(source, Integer.BYTES).getInt());
    int rowBytes = dim * type.bytes();
    int stride = Integer.BYTES + rowBytes;
    if (source.size() % stride != 0) {
      throw new BadInputException(
          "%s is cut short, or its rows differ in length: %s bytes are no whole number of rows of"
                  .formatted(source.name(), source.size())
              + " %s %s values. Copy the file again.".formatted(dim, type));
    }
    Matrix.RowReader reader =
        (firstRow, count, scratch) -> {
          ByteBuffer stored = ByteBuffer.allocate(count * stride).order(ByteOrder.LITTLE_ENDIAN);
          source.readFully(firstRow * stride, stored.array(), 0, count * stride);
          for (int row = 0; row < count; row++) {
            int length = stored.getInt();
            if (length != dim) {
              throw new BadInputException(
                  "%s: row %s has %s values; the first has %s. All rows must be of one length."
                      .formatted(source.name(), firstRow + row, length, dim));
            }
            stored.get(scratch, row * rowBytes, rowBytes);
          }
          return ByteBuffer.wrap(scratch);
        };
    return new Matrix(source.size() / stride, dim, type, ByteOrder.LITTLE_ENDIAN, reader);
  }
}
