package io.shardwright.datasets.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** The {@code *bin} layout: rows and dimension as little-endian uint32, then the rows. */
record BinLayout(long rows, int dim) {
  static final int HEADER_BYTES = 8;

  static BinLayout read(SeekableSource source) throws IOException {
    ByteBuffer header = Matrix.header(source, HEADER_BYTES);
    long rows = Integer.toUnsignedLong(header.getInt());
    return new BinLayout(rows, Matrix.checkedDim(source, Integer.toUnsignedLong(header.getInt())));
  }

  static Matrix matrix(SeekableSource source, ElementType type) throws IOException {
    BinLayout layout = read(source);
    Matrix.checkSize(source, HEADER_BYTES, layout.rows, layout.dim, type);
    return layout.matrixAt(source, HEADER_BYTES, type);
  }

  Matrix matrixAt(SeekableSource source, long offset, ElementType type) {
    return Matrix.packed(source, offset, rows, dim, type, ByteOrder.LITTLE_ENDIAN);
  }

  byte[] header() {
    ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    return header.putInt((int) rows).putInt(dim).array();
  }
}
