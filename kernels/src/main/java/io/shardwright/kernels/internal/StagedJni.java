package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;

/**
 * The entry points of staged.h, which are all that a search calls. They take addresses off the
 * heap, from {@link Staging} or a {@link Region}, and check nothing.
 */
final class StagedJni {
  private StagedJni() {}

  static native ByteBuffer slots();

  /** A block that starts on a cache line, or 0. */
  static native long allocate(int bytes);

  static native void free(long block);

  static native ByteBuffer wrap(long block, int bytes);

  static native int center(
      long set,
      long raw,
      int count,
      int dim,
      int width,
      boolean normalize,
      long mean,
      double scale,
      long rotation,
      long out);

  static native void rotate(long set, long rows, int count, int width, long rotation);

  static native void quantize(
      long set, long rows, int count, int width, int limit, long values, long facts);

  static native void scoreRows(
      long set,
      long query,
      long rows,
      int rowCount,
      int width,
      float squareWeight,
      long keys,
      int count,
      int keep);

  static native void project(
      long set, long rows, int count, long axes, int axisCount, int width, long out);

  static native float fillTable(
      long set,
      long query,
      long codebook,
      int codes,
      int codeDims,
      boolean isRepeated,
      long entries);

  static native long scan(
      long set,
      long entries,
      int codes,
      float step,
      int term,
      long lists,
      int from,
      int to,
      long masks,
      long keys,
      int count,
      int keep,
      int limit,
      float threshold,
      boolean isDeferred);

  static native void refine(
      long set,
      long query,
      boolean innerProduct,
      long centroids,
      int clusters,
      int width,
      long codebook,
      int bits,
      long lists,
      long keys,
      int count);

  static native void sort(long set, long keys, int count, int keep);

  // The loops of CodeKernels.

  static native long walkLinks(
      long set,
      long query,
      boolean innerProduct,
      long centroids,
      int clusters,
      int width,
      long chunks,
      long extras,
      int count,
      int degree,
      int linkBytes,
      int rowBits,
      int deltaBytes,
      long scanned,
      long scratch,
      int capacity,
      int hidden,
      int entries,
      int k,
      int most,
      int kept,
      int leastWidth,
      int beamPerWidth);

  static native void multiply(
      long set, long rows, int count, int inner, long matrix, int width, long out);

  static native float fillPackedTable(
      long set,
      long query,
      long shape,
      long words,
      int cluster,
      long products,
      long planes,
      int planeCount);

  static native int scanPacked(
      long set,
      long entries,
      int codes,
      int bits,
      int planeCount,
      float step,
      int term,
      long lists,
      int from,
      int to,
      int blockBytes,
      float threshold,
      long keys);

  static native int scanBits(
      long set,
      long query,
      int words,
      long lists,
      int from,
      int to,
      int blockBytes,
      float threshold,
      long keys);

  static native void scoreDeltas(
      long set,
      long query,
      boolean innerProduct,
      long centroids,
      int clusters,
      int width,
      int bits,
      long shape,
      long words,
      long lists,
      int blockBytes,
      int deltaBytes,
      long keys,
      int count);

  static native boolean scoreChains(
      long set,
      long query,
      boolean innerProduct,
      long centroids,
      int clusters,
      int width,
      int bits,
      int every,
      long lists,
      int blockBytes,
      int deltaBytes,
      long keys,
      int count);

  static native void compareRows(
      long set,
      long query,
      int dim,
      boolean differences,
      long lists,
      int blockBytes,
      int deltaBytes,
      long keys,
      int count,
      long sums);

  static native void addDeltas(
      long set, long records, int stride, int count, int width, int bits, long rows);

  static native void scoreResiduals(
      long set,
      long query,
      boolean innerProduct,
      long centroids,
      int clusters,
      int width,
      int bits,
      long lists,
      int blockBytes,
      int deltaBytes,
      long keys,
      int count);

  static native void scoreTrellis(
      long set,
      long query,
      boolean innerProduct,
      long centroids,
      int clusters,
      int width,
      long runBits,
      long scales,
      int runs,
      long shape,
      long words,
      float base,
      long lists,
      int blockBytes,
      int deltaBytes,
      long keys,
      int count);
}
