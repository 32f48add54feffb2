package io.shardwright.kernels.internal;

import org.jspecify.annotations.Nullable;

/**
 * The tier on the Vector API. Loops that take little of the time stay scalar.
 *
 * <p>One set of class files serves JDK 17 and later, which shapes the code. Vectors are loaded only
 * from arrays, as the API's other loads changed. A cast never changes a vector's size or goes from
 * float to int, as JDK 17 does not compile those everywhere. And no vector is passed to a method of
 * ours: where the JIT declines to inline one, it allocates every vector.
 */
final class VectorKernels extends ScalarKernels {
  @Override
  public String name() {
    return "vector";
  }

  @Override
  public void rotate(float[] rows, int from, int count, Rotation rotation) {
    for (int row = from; row < from + count; row++) {
      ScalarTransform.rotate(rows, row * rotation.width, rotation, VectorEncoding::rotationPass);
    }
  }

  @Override
  public void dots(
      Int8Rows points,
      int from,
      int count,
      Int8Rows others,
      int otherFrom,
      int otherCount,
      float[] out) {
    VectorInt8.dots(points, from, count, others, otherFrom, otherCount, out);
  }

  @Override
  public void nearest(
      Int8Rows points,
      int from,
      int count,
      Int8Rows centroids,
      int[] clusters,
      float[] squaredDistances) {
    VectorInt8.nearest(points, from, count, centroids, clusters, squaredDistances);
  }

  @Override
  public void scoreRows(float[] query, Int8Rows rows, float squareWeight, long[] keys, int count) {
    VectorInt8.scoreRows(query, rows, squareWeight, keys, count);
  }

  @Override
  public void project(float[] rows, int count, Int8Rows axes, float[] out) {
    for (int row = 0; row < count; row++) {
      VectorInt8.project(rows, row * axes.width, axes, out, row * axes.rows);
    }
  }

  @Override
  ScalarEncoding.CodewordSearch codewordSearch() {
    return VectorEncoding::nearestCodeword;
  }

  @Override
  public void fillTable(float[] query, Codebook codebook, ScanTable table) {
    VectorTable.fill(query, codebook, table);
  }

  @Override
  public void scan(
      ScanTable table, Blocks.Term term, ChunkBatch lists, int from, int to, TopKCollector best) {
    if (table.codes > VectorScan.MAX_CODES) {
      super.scan(table, term, lists, from, to, best);
    } else {
      VectorScan.scan(table, term, lists, from, to, best);
    }
  }

  @Override
  public void refine(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      @Nullable Codebook codebook,
      int bits,
      ChunkBatch lists,
      long[] keys,
      int count) {
    if (bits > Byte.SIZE) {
      super.refine(query, innerProduct, centroids, codebook, bits, lists, keys, count);
    } else {
      VectorRefine.refine(query, innerProduct, centroids, codebook, bits, lists, keys, count);
    }
  }

  @Override
  public void scoreResiduals(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      ChunkBatch lists,
      long[] keys,
      int count) {
    VectorRefine.refine(
        query, innerProduct, centroids, null, VectorRefine.RESIDUALS, lists, keys, count);
  }
}
