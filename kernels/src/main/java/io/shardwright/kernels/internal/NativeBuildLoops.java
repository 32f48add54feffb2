package io.shardwright.kernels.internal;

import static java.lang.ref.Reference.reachabilityFence;
import static java.util.Objects.checkFromIndexSize;
import static java.util.Objects.checkIndex;

/**
 * The part of {@link NativeKernels} that only builds use. Its arrays are large, so C pins them
 * where they are, and the collector waits. Every length and index is checked here, as C checks
 * none.
 */
@SuppressWarnings("ReachabilityFenceUsage") // C throws only before it has read anything.
abstract class NativeBuildLoops implements Kernels {
  /** The collector waits while C holds an array, so a call multiplies about this often at most. */
  private static final int WORK_A_CALL = 1 << 26;

  final long set;

  NativeBuildLoops(long set) {
    this.set = set;
  }

  @Override
  public int listReaching(
      float[] values, int at, float gain, float[] slacks, float[] floors, float floor, int[] out) {
    checkFromIndexSize(at, slacks.length, values.length);
    require(floors.length >= slacks.length && out.length >= slacks.length);
    return Jni.listReaching(set, values, at, slacks.length, gain, slacks, floors, floor, out);
  }

  @Override
  public void offer(
      float[] dots,
      Int8Rows points,
      int[] owners,
      int size,
      Int8Rows candidates,
      int from,
      int count,
      int run,
      int firstPayload,
      NearestSets sets) {
    require(run >= 1 && run <= MAX_RUN);
    checkFromIndexSize(0, size, points.rows);
    checkFromIndexSize(from, count, candidates.rows);
    checkFromIndexSize(SPARE_DOTS, (long) count * size, dots.length);
    checkClusters(owners, 0, size, sets.counts.length);
    Jni.offer(
        set,
        dots,
        points.facts,
        owners,
        size,
        candidates.facts,
        from,
        count,
        run,
        firstPayload,
        sets.keys,
        sets.counts,
        sets.bounds,
        sets.keep,
        sets.capacity);
  }

  @Override
  public void sortSets(NearestSets sets) {
    Jni.sortSets(
        set, sets.keys, sets.counts, sets.bounds, sets.keep, sets.capacity, sets.counts.length);
  }

  @Override
  public void orderByDetours(float[] dots, Int8Rows neighbours, int count, int near, long[] keys) {
    require(near % 8 == 0 && Math.max(count, near) <= NearestSets.MAX_KEEP);
    checkFromIndexSize(0, near, neighbours.rows);
    checkFromIndexSize(0, count, Math.min(keys.length, neighbours.rows));
    checkRows(dots, count, near);
    Jni.orderByDetours(set, dots, neighbours.facts, count, near, keys);
  }

  @Override
  public void accumulate(Int8Rows points, int from, int count, int[] clusters, float[] sums) {
    checkFromIndexSize(from, count, points.rows);
    checkClusters(clusters, from, count, sums.length / points.width);
    Jni.accumulate(set, points.values, points.facts, from, count, points.width, clusters, sums);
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
    require(points.width == others.width);
    checkFromIndexSize(from, count, points.rows);
    checkFromIndexSize(otherFrom, otherCount, others.rows);
    checkRows(out, count, otherCount);
    Jni.dots(
        set,
        points.values,
        points.facts,
        from,
        count,
        others.values,
        others.facts,
        otherFrom,
        otherCount,
        points.width,
        out);
  }

  @Override
  public void nearest(
      Int8Rows points,
      int from,
      int count,
      Int8Rows centroids,
      int[] clusters,
      float[] squaredDistances) {
    require(points.width == centroids.width && centroids.rows > 0);
    checkFromIndexSize(
        from, count, Math.min(points.rows, Math.min(clusters.length, squaredDistances.length)));
    // The garbage collector waits while C holds an array, so a call must be short.
    int slice = (int) Math.max(64, (1L << 28) / ((long) centroids.rows * points.width));
    for (int done = 0; done < count; done += slice) {
      Jni.nearest(
          set,
          points.values,
          points.facts,
          from + done,
          Math.min(slice, count - done),
          centroids.values,
          centroids.facts,
          0,
          centroids.rows,
          points.width,
          clusters,
          squaredDistances);
    }
  }

  @Override
  public void subtract(
      float[] rows, int[] clusters, int count, Int8Rows centroids, float[] squares) {
    checkRows(rows, count, centroids.width);
    checkRows(squares, count, 1);
    checkClusters(clusters, 0, count, centroids.rows);
    Jni.subtract(
        set, rows, clusters, count, centroids.values, centroids.facts, 0, centroids.width, squares);
  }

  @Override
  public void encodeCodes(
      float[] rows,
      int[] clusters,
      int count,
      Int8Rows centroids,
      Codebook codebook,
      boolean withOffsets,
      byte[] records,
      int at,
      int stride) {
    require(centroids.width == codebook.width());
    checkRows(rows, count, centroids.width);
    checkClusters(clusters, 0, count, centroids.rows);
    checkStrided(records.length, at, stride, count, Blocks.recordBytes(codebook.codes));
    Jni.encodeCodes(
        set,
        rows,
        clusters,
        count,
        centroids.values,
        centroids.facts,
        0,
        codebook.offHeap.address(),
        codebook.codes,
        codebook.codeDims,
        withOffsets,
        records,
        at,
        stride);
    reachabilityFence(codebook);
  }

  @Override
  public void encodeDeltas(
      float[] deltas, int count, int width, int bits, byte[] records, int at, int stride) {
    checkRows(deltas, count, Int8Rows.checkWidth(width));
    checkStrided(records.length, at, stride, count, Deltas.rowBytes(width, bits));
    Jni.encodeDeltas(set, deltas, count, width, bits, records, at, stride);
  }

  @Override
  public void multiply(float[] rows, int count, int inner, float[] matrix, int width, float[] out) {
    require(count >= 0 && inner >= 0);
    checkRoom((long) count * inner, rows.length);
    checkRoom((long) inner * Int8Rows.checkWidth(width), matrix.length);
    checkRoom((long) count * width, out.length);
    Jni.multiply(set, rows, count, inner, matrix, width, out);
  }

  @Override
  public void nearestWords(
      float[] tiles,
      int count,
      int dims,
      float[] words,
      int wordsAt,
      int wordCount,
      int[] nearest) {
    require(dims > 0 && wordCount > 0);
    long whole = ((long) count + TILE - 1) & -TILE;
    checkRoom(whole * dims, tiles.length);
    checkRoom(whole, nearest.length);
    checkFromIndexSize(wordsAt, (long) wordCount * dims, words.length);
    int most = Math.max(TILE, (WORK_A_CALL / (wordCount * dims)) & -TILE);
    for (int from = 0; from < count; from += most) {
      Jni.nearestWords(
          set, tiles, from, Math.min(most, count - from), dims, words, wordsAt, wordCount, nearest);
    }
  }

  @Override
  public void finishResiduals(
      Int8Rows centroids,
      int[] clusters,
      float[] squares,
      int count,
      byte[] records,
      int at,
      int stride) {
    checkClusters(clusters, 0, count, centroids.rows);
    checkRoom(count, squares.length);
    checkStrided(records.length, at, stride, count, Residuals.recordBytes(centroids.width));
    Jni.finishResiduals(
        set,
        centroids.values,
        centroids.facts,
        0,
        centroids.width,
        clusters,
        squares,
        count,
        records,
        at,
        stride);
  }

  @Override
  public void encodeTrellis(
      Trellis code,
      float[] residuals,
      float[] deltas,
      float[] tails,
      int count,
      byte[] records,
      int at,
      int stride) {
    checkRoom((long) count * code.headWidth, Math.min(residuals.length, deltas.length));
    checkRoom((long) count * (code.width() - code.headWidth), tails.length);
    checkStrided(records.length, at, stride, count, code.recordBytes());
    Jni.encodeTrellis(
        set,
        code.bits,
        code.scales,
        code.runs(),
        code.headWidth,
        residuals,
        deltas,
        tails,
        count,
        records,
        at,
        stride);
  }

  static void checkRows(float[] rows, int count, int width) {
    checkFromIndexSize(0, (long) count * width, rows.length);
  }

  static void checkClusters(int[] clusters, int from, int count, int limit) {
    for (int i = from; i < from + count; i++) {
      checkIndex(clusters[i], limit);
    }
  }

  static void checkStrided(int length, int at, int stride, int count, int size) {
    require(stride >= size);
    if (count > 0) {
      checkFromIndexSize(at, (long) (count - 1) * stride + size, length);
    }
  }

  static void checkRoom(long needed, int length) {
    checkFromIndexSize(0, needed, length);
  }

  static void require(boolean shapesAgree) {
    if (!shapesAgree) {
      throw new IllegalArgumentException("the arguments of a kernel disagree in shape");
    }
  }
}
