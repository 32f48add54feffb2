package io.shardwright.kernels.internal;

import static java.lang.ref.Reference.reachabilityFence;
import static java.util.Objects.checkFromIndexSize;
import static java.util.Objects.checkFromToIndex;
import static java.util.Objects.checkIndex;

import org.jspecify.annotations.Nullable;

/**
 * The C tier. Every length and index is checked here, as C checks none. The loops here and in
 * {@link NativeCodes} serve searches, so their arrays pass through {@link Staging}.
 */
@SuppressWarnings("ReachabilityFenceUsage") // C does not throw.
final class NativeKernels extends NativeCodes {
  NativeKernels(long set) {
    super(set);
  }

  @Override
  public String name() {
    return "native-" + Jni.name(set);
  }

  @Override
  public int center(float[] raw, int at, int count, Centering centering, int width, float[] out) {
    return center(raw, at, count, centering, null, width, out);
  }

  @Override
  public int centerAndRotate(
      float[] raw, int at, int count, Centering centering, Rotation rotation, float[] out) {
    return center(raw, at, count, centering, rotation, rotation.width, out);
  }

  private int center(
      float[] raw,
      int at,
      int count,
      Centering centering,
      @Nullable Rotation rotation,
      int width,
      float[] out) {
    int dim = centering.mean.length;
    require(dim <= Int8Rows.checkWidth(width));
    checkFromIndexSize(at, (long) count * dim, raw.length);
    checkRows(out, count, width);
    int slice = Staging.rowsASlice((long) (dim + width) * Float.BYTES);
    for (int done = 0; done < count; done += slice) {
      int size = Math.min(slice, count - done);
      try (Staging staging = Staging.open()) {
        long centred = staging.reserve((long) size * width * Float.BYTES);
        int usable =
            StagedJni.center(
                set,
                staging.put(raw, at + done * dim, size * dim),
                size,
                dim,
                width,
                centering.normalize,
                centering.offHeap.address(),
                centering.scale,
                rotation == null ? 0 : rotation.offHeap.address(),
                centred);
        reachabilityFence(centering);
        reachabilityFence(rotation);
        Staging.get(centred, out, done * width, Math.min(size, usable + 1) * width);
        if (usable < size) {
          return done + usable;
        }
      }
    }
    return count;
  }

  @Override
  public void rotate(float[] rows, int from, int count, Rotation rotation) {
    checkFromIndexSize(from, count, rows.length / rotation.width);
    int width = rotation.width;
    int slice = Staging.rowsASlice((long) width * Float.BYTES);
    for (int row = from; row < from + count; row += slice) {
      int size = Math.min(slice, from + count - row);
      try (Staging staging = Staging.open()) {
        long staged = staging.put(rows, row * width, size * width);
        StagedJni.rotate(set, staged, size, width, rotation.offHeap.address());
        Staging.get(staged, rows, row * width, size * width);
      }
    }
    reachabilityFence(rotation);
  }

  @Override
  public void quantize(
      float[] rows, int from, int stride, int count, int limit, Int8Rows out, int at) {
    checkStrided(rows.length, from, stride, count, out.width);
    checkFromIndexSize(at, count, out.rows);
    int width = out.width;
    int slice = Staging.rowsASlice((long) width * (Float.BYTES + 1));
    out.dropDirect();
    for (int done = 0; done < count; done += slice) {
      int size = Math.min(slice, count - done);
      try (Staging staging = Staging.open()) {
        long floats = staging.reserve((long) size * width * Float.BYTES);
        for (int i = 0; i < size; i++) {
          Staging.set(
              floats + (long) i * width * Float.BYTES, rows, from + (done + i) * stride, width);
        }
        long values = staging.reserve((long) size * width);
        long facts = staging.reserve((long) size * Int8Rows.FACTS * Float.BYTES);
        StagedJni.quantize(set, floats, size, width, limit, values, facts);
        Staging.get(values, out.values, (at + done) * width, size * width);
        Staging.get(facts, out.facts, (at + done) * Int8Rows.FACTS, size * Int8Rows.FACTS);
      }
    }
  }

  @Override
  public void scoreRows(float[] query, Int8Rows rows, float squareWeight, long[] keys, int count) {
    rankRows(query, rows, squareWeight, keys, count, 0);
  }

  @Override
  public void rankRows(
      float[] query, Int8Rows rows, float squareWeight, long[] keys, int count, int keep) {
    checkFromToIndex(keep, count, keys.length);
    checkRows(query, 1, rows.width);
    for (int i = 0; i < count; i++) {
      checkIndex(Keys.payload(keys[i]), rows.rows);
    }
    Region direct = rows.direct();
    try (Staging staging = Staging.open()) {
      long staged = staging.put(keys, 0, count);
      StagedJni.scoreRows(
          set,
          staging.put(query, 0, rows.width),
          direct.address(),
          rows.rows,
          rows.width,
          squareWeight,
          staged,
          count,
          keep);
      Staging.get(staged, keys, 0, count);
    }
    reachabilityFence(direct);
  }

  @Override
  public void project(float[] rows, int count, Int8Rows axes, float[] out) {
    checkRows(rows, count, axes.width);
    checkRows(out, count, Int8Rows.checkWidth(axes.rows));
    Region direct = axes.direct();
    for (int done = 0; done < count; done += ROWS_A_PRODUCT) {
      int size = Math.min(ROWS_A_PRODUCT, count - done);
      try (Staging staging = Staging.open()) {
        long products = staging.reserve((long) size * axes.rows * Float.BYTES);
        StagedJni.project(
            set,
            staging.put(rows, done * axes.width, size * axes.width),
            size,
            direct.address(),
            axes.rows,
            axes.width,
            products);
        Staging.get(products, out, done * axes.rows, size * axes.rows);
      }
    }
    reachabilityFence(direct);
  }

  @Override
  public void fillTable(float[] query, Codebook codebook, ScanTable table) {
    require(table.codes == codebook.codes);
    checkRows(query, 1, codebook.width());
    try (Staging staging = Staging.open()) {
      long entries = staging.reserve(table.entries.length);
      table.step =
          StagedJni.fillTable(
              set,
              staging.put(query, 0, codebook.width()),
              codebook.offHeap.address(),
              codebook.codes,
              codebook.codeDims,
              codebook.isRepeated,
              entries);
      Staging.get(entries, table.entries, 0, table.entries.length);
    }
    reachabilityFence(codebook);
  }

  @Override
  public void scan(
      ScanTable table, Blocks.Term term, ChunkBatch lists, int from, int to, TopKCollector best) {
    require(lists.blockBytes == Blocks.blockBytes(table.codes));
    checkFromToIndex(from, to, lists.size());
    if (from == to) {
      return;
    }
    // A scan that can't cause a cut only appends, and the keys so far need not be staged.
    long most = best.count + lists.rows(from, to);
    int skipped = most < (best.isDeferred ? best.limit : best.keep) ? best.count : 0;
    try (Staging staging = Staging.open()) {
      long keys =
          staging.reserve((Math.min(most, best.limit) + Blocks.ROWS - skipped) * Long.BYTES);
      Staging.set(keys, best.keys, skipped, best.count - skipped);
      long state =
          StagedJni.scan(
              set,
              staging.put(table.entries, 0, table.entries.length),
              table.codes,
              table.step,
              term.column,
              lists.stage(staging, from, to),
              from,
              to,
              lists.stageMasks(staging, from, to),
              keys - (long) skipped * Long.BYTES,
              best.count,
              best.keep,
              best.limit,
              best.threshold,
              best.isDeferred);
      best.count = (int) state;
      best.threshold = Float.intBitsToFloat((int) (state >>> Integer.SIZE));
      Staging.get(keys, best.keys, skipped, best.count - skipped);
    }
    reachabilityFence(lists);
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
    Region direct = centroids.direct();
    try (Staging staging = Staging.open()) {
      long chunks = lists.stage(staging, keys, count, centroids.rows);
      long staged = staging.put(keys, 0, count);
      StagedJni.refine(
          set,
          staging.put(query, 0, centroids.width),
          innerProduct,
          direct.address(),
          centroids.rows,
          centroids.width,
          codebook == null ? 0 : codebook.offHeap.address(),
          bits,
          chunks,
          staged,
          count);
      Staging.get(staged, keys, 0, count);
    } finally {
      reachabilityFence(direct);
      reachabilityFence(codebook);
      reachabilityFence(lists);
    }
  }

  @Override
  public void sort(long[] keys, int count, int keep) {
    checkFromToIndex(keep, count, keys.length);
    if (keep > 0 && count > 1) {
      try (Staging staging = Staging.open()) {
        long staged = staging.put(keys, 0, count);
        StagedJni.sort(set, staged, count, keep);
        Staging.get(staged, keys, 0, count);
      }
    }
  }
}
