package io.shardwright.kernels.internal;

import static java.lang.ref.Reference.reachabilityFence;
import static java.util.Objects.checkFromIndexSize;
import static java.util.Objects.checkFromToIndex;
import static java.util.Objects.checkIndex;

import org.jspecify.annotations.Nullable;

/** The C tier. Every length and index is checked here, as C checks none. */
@SuppressWarnings("ReachabilityFenceUsage") // C throws only before it has read anything.
final class NativeKernels extends NativeCodes implements Kernels {
  NativeKernels(long set) {
    super(set);
  }

  @Override
  public String name() {
    return "native-" + Jni.name(set);
  }

  @Override
  public int center(float[] raw, int at, int count, Centering centering, int width, float[] out) {
    int dim = centering.mean.length;
    require(dim <= Int8Rows.checkWidth(width));
    checkFromIndexSize(at, (long) count * dim, raw.length);
    checkRows(out, count, width);
    int done =
        Jni.center(
            set,
            raw,
            at,
            count,
            dim,
            width,
            centering.normalize,
            centering.offHeap.address(),
            centering.scale,
            out);
    reachabilityFence(centering);
    return done;
  }

  @Override
  public void rotate(float[] rows, int from, int count, Rotation rotation) {
    checkFromIndexSize(from, count, rows.length / rotation.width);
    Jni.rotate(set, rows, from, count, rotation.width, rotation.offHeap.address());
    reachabilityFence(rotation);
  }

  @Override
  public void quantize(
      float[] rows, int from, int stride, int count, int limit, Int8Rows out, int at) {
    checkStrided(rows.length, from, stride, count, out.width);
    checkFromIndexSize(at, count, out.rows);
    Jni.quantize(set, rows, from, stride, count, out.width, limit, out.values, out.facts, at);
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
  public void scoreRows(float[] query, Int8Rows rows, float squareWeight, long[] keys, int count) {
    checkRows(query, 1, rows.width);
    for (int i = 0; i < count; i++) {
      checkIndex(Keys.payload(keys[i]), rows.rows);
    }
    Jni.scoreRows(set, query, rows.values, rows.facts, 0, rows.width, squareWeight, keys, count);
  }

  @Override
  public void project(float[] rows, int count, Int8Rows axes, float[] out) {
    checkRows(rows, count, axes.width);
    checkRows(out, count, Int8Rows.checkWidth(axes.rows));
    Jni.project(set, rows, count, axes.values, axes.facts, 0, axes.rows, axes.width, out);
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
  public void fillTable(float[] query, Codebook codebook, ScanTable table) {
    require(table.codes == codebook.codes);
    checkRows(query, 1, codebook.width());
    table.step =
        Jni.fillTable(
            set,
            query,
            codebook.offHeap.address(),
            codebook.codes,
            codebook.codeDims,
            codebook.isRepeated,
            table.entries);
    reachabilityFence(codebook);
  }

  @Override
  public void scan(
      ScanTable table, Blocks.Term term, ChunkBatch lists, int from, int to, TopKCollector best) {
    require(lists.blockBytes == Blocks.blockBytes(table.codes));
    checkFromToIndex(from, to, lists.size());
    if (from < to) {
      long state =
          Jni.scan(
              set,
              table.entries,
              table.codes,
              table.step,
              term.column,
              lists.withAddresses(),
              from,
              to,
              best.keys,
              best.count,
              best.keep,
              best.limit,
              best.threshold,
              best.isDeferred,
              lists.hasMasks() ? lists.masks : null);
      reachabilityFence(lists);
      best.count = (int) state;
      best.threshold = Float.intBitsToFloat((int) (state >>> Integer.SIZE));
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
    if (codebook != null) {
      require(codebook.codeDims == 4 && centroids.width == codebook.width());
      require(lists.blockBytes == Blocks.blockBytes(codebook.codes));
    }
    require(lists.deltaBytes == Deltas.rowBytes(centroids.width, bits));
    checkRows(query, 1, centroids.width);
    checkKeys(lists, keys, count, centroids.rows);
    Jni.refine(
        set,
        query,
        innerProduct,
        centroids.values,
        centroids.facts,
        0,
        codebook == null ? 0 : codebook.offHeap.address(),
        centroids.width,
        bits,
        lists.withAddresses(),
        keys,
        count);
    reachabilityFence(codebook);
    reachabilityFence(lists);
  }

  @Override
  public void sort(long[] keys, int count, int keep) {
    checkFromToIndex(keep, count, keys.length);
    if (keep > 0) {
      Jni.sort(set, keys, count, keep);
    }
  }

  private static void checkRows(float[] rows, int count, int width) {
    checkFromIndexSize(0, (long) count * width, rows.length);
  }
}
