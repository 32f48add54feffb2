package io.shardwright.kernels.internal;

import java.util.Objects;

/**
 * Where the records and the links of a segment's chunks lie, for {@link NativeWalk}. Every range is
 * checked as it is set. Its owner keeps the regions mapped. Thread-safe once filled.
 */
public final class GraphTable {
  /** A linked_chunk of codes.h: deltas, cluster and rows. Each link that is read looks one up. */
  private static final int CHUNK_BYTES = 16;

  /** A chunk_extras of codes.h: links, deletes and first row. Only the best rows need these. */
  private static final int EXTRAS_BYTES = 24;

  final Int8Rows centroids;
  final int count;
  final int degree;
  final int linkBytes;
  final int rowBits;
  final Region chunks;
  final Region extras;

  /** For so many chunks of residual records, which are all empty at first. */
  public GraphTable(Int8Rows centroids, int count, int degree, int linkBytes, int rowBits) {
    Objects.checkIndex(linkBytes - 1, Integer.BYTES);
    Objects.checkIndex(rowBits, Keys.ROW_BITS + 1);
    Objects.checkIndex(degree - 1, 1 << Keys.ROW_BITS);
    this.centroids = centroids;
    this.count = count;
    this.degree = degree;
    this.linkBytes = linkBytes;
    this.rowBits = rowBits;
    chunks = Region.allocate(Math.multiplyExact(count + 1, CHUNK_BYTES));
    extras = Region.allocate(Math.multiplyExact(count, EXTRAS_BYTES));
  }

  /** Sets a chunk, by its number in the segment. A link is read as four bytes. */
  public void set(
      int number, int cluster, int rows, Region deltas, int deltasAt, Region links, int linksAt) {
    Objects.checkIndex(number, count);
    Objects.checkIndex(cluster, centroids.rows);
    Objects.checkFromIndexSize(
        deltasAt, (long) rows * Residuals.recordBytes(centroids.width), deltas.buffer().limit());
    Objects.checkFromIndexSize(
        linksAt, (long) rows * degree * linkBytes + Integer.BYTES, links.buffer().limit());
    int at = number * CHUNK_BYTES;
    chunks
        .buffer()
        .putLong(at, deltas.address() + deltasAt)
        .putInt(at + 8, cluster)
        .putInt(at + 12, rows);
    extras.buffer().putLong(number * EXTRAS_BYTES, links.address() + linksAt);
  }

  /** Marks deleted rows of a chunk that is set: its row r if bit {@code firstRow + r} is set. */
  public void setDeletes(int number, Region bitmap, int firstRow) {
    Objects.checkFromIndexSize(firstRow, rows(number), (long) Byte.SIZE * bitmap.buffer().limit());
    int at = number * EXTRAS_BYTES;
    extras.buffer().putLong(at + 8, bitmap.address()).putLong(at + 16, firstRow);
  }

  int rows(int number) {
    return chunks.buffer().getInt(Objects.checkIndex(number, count) * CHUNK_BYTES + 12);
  }
}
