package io.shardwright.kernels.internal;

import static java.lang.ref.Reference.reachabilityFence;
import static java.util.Objects.checkFromToIndex;

/**
 * The part of {@link NativeKernels} whose C is in codes/. Every length and index is checked here,
 * as C checks none.
 */
@SuppressWarnings("ReachabilityFenceUsage") // C does not throw.
abstract class NativeCodes extends NativeBuildLoops {
  /** So many rows share one pass over a matrix. */
  static final int ROWS_A_PRODUCT = 64;

  NativeCodes(long set) {
    super(set);
  }

  @Override
  public void multiply(float[] rows, int count, FloatMatrix matrix, float[] out) {
    checkRows(rows, count, matrix.inner);
    checkRows(out, count, matrix.width);
    for (int done = 0; done < count; done += ROWS_A_PRODUCT) {
      int size = Math.min(ROWS_A_PRODUCT, count - done);
      try (Staging staging = Staging.open()) {
        long products = staging.reserve((long) size * matrix.width * Float.BYTES);
        StagedJni.multiply(
            set,
            staging.put(rows, done * matrix.inner, size * matrix.inner),
            size,
            matrix.inner,
            matrix.address(),
            matrix.width,
            products);
        Staging.get(products, out, done * matrix.width, size * matrix.width);
      }
    }
    reachabilityFence(matrix);
  }

  @Override
  public void fillTable(float[] query, int cluster, PackedTable table) {
    PackedBook book = table.book;
    checkRoom(book.starts[book.codes], query.length);
    require(!book.perCluster || (cluster >= 0 && cluster < book.books));
    try (Staging staging = Staging.open()) {
      long staged = staging.put(query, 0, book.starts[book.codes]);
      long planes = staging.reserve(table.planes.length);
      long products = staging.reserve((long) table.products.length * Float.BYTES);
      table.step =
          StagedJni.fillPackedTable(
              set,
              staged,
              book.shapeAddress(),
              book.byDimensionAddress(),
              cluster,
              products,
              planes,
              table.planeCount);
      if (table.planeCount == 0) {
        Staging.get(products, table.products, 0, table.products.length);
      } else {
        Staging.get(planes, table.planes, 0, table.planes.length);
      }
    }
    reachabilityFence(book);
  }

  @Override
  public int scanPacked(
      PackedTable table,
      Blocks.Term term,
      ChunkBatch lists,
      int from,
      int to,
      float threshold,
      long[] keys) {
    require(lists.blockBytes == Blocks.blockBytes(table.book.nibbles()));
    try (Staging staging = Staging.open()) {
      long found = reserveKeys(staging, lists, from, to, keys);
      long entries =
          table.planeCount == 0
              ? staging.put(table.products, 0, table.products.length)
              : staging.put(table.planes, 0, table.planes.length);
      int count =
          StagedJni.scanPacked(
              set,
              entries,
              table.book.codes,
              table.book.bits,
              table.planeCount,
              table.step,
              term.column,
              lists.stage(staging, from, to),
              from,
              to,
              lists.blockBytes,
              threshold,
              found);
      reachabilityFence(lists);
      Staging.get(found, keys, 0, count);
      return count;
    }
  }

  @Override
  public int scanBits(
      int[] query, ChunkBatch lists, int from, int to, float threshold, long[] keys) {
    require(lists.blockBytes == (query.length + 1L) * Integer.BYTES * Blocks.ROWS);
    try (Staging staging = Staging.open()) {
      long found = reserveKeys(staging, lists, from, to, keys);
      int count =
          StagedJni.scanBits(
              set,
              staging.put(query, 0, query.length),
              query.length,
              lists.stage(staging, from, to),
              from,
              to,
              lists.blockBytes,
              threshold,
              found);
      reachabilityFence(lists);
      Staging.get(found, keys, 0, count);
      return count;
    }
  }

  @Override
  public void scoreDeltas(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      PackedBook book,
      int bits,
      ChunkBatch lists,
      long[] keys,
      int count) {
    checkBook(book, centroids, lists);
    require(centroids.width <= query.length);
    require(lists.deltaBytes >= Deltas.rowBytes(centroids.width, bits));
    Region direct = centroids.direct();
    try (Staging staging = Staging.open()) {
      long chunks = lists.stage(staging, keys, count, centroids.rows);
      long staged = staging.put(keys, 0, count);
      StagedJni.scoreDeltas(
          set,
          staging.put(query, 0, centroids.width),
          innerProduct,
          direct.address(),
          centroids.rows,
          centroids.width,
          bits,
          book.shapeAddress(),
          book.byCodewordAddress(),
          chunks,
          lists.blockBytes,
          lists.deltaBytes,
          staged,
          count);
      Staging.get(staged, keys, 0, count);
    } finally {
      reachabilityFence(direct);
      reachabilityFence(book);
      reachabilityFence(lists);
    }
  }

  @Override
  public boolean scoreChains(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      int bits,
      int every,
      ChunkBatch lists,
      long[] keys,
      int count) {
    require(
        bits >= 2
            && bits <= 8
            && every > 0
            && every <= 1 << Keys.ROW_BITS
            && centroids.width <= query.length);
    Region direct = centroids.direct();
    try (Staging staging = Staging.open()) {
      long chunks = lists.stage(staging, keys, count, centroids.rows);
      long staged = staging.put(keys, 0, count);
      boolean isSound =
          ScalarCodes.chainsFit(lists, every, keys, count)
              && StagedJni.scoreChains(
                  set,
                  staging.put(query, 0, centroids.width),
                  innerProduct,
                  direct.address(),
                  centroids.rows,
                  centroids.width,
                  bits,
                  every,
                  chunks,
                  lists.blockBytes,
                  lists.deltaBytes,
                  staged,
                  count);
      Staging.get(staged, keys, 0, count);
      return isSound;
    } finally {
      reachabilityFence(direct);
      reachabilityFence(lists);
    }
  }

  @Override
  public void compareRows(
      float[] query, boolean differences, ChunkBatch lists, long[] keys, int count, double[] sums) {
    require(lists.deltaBytes == (long) query.length * Float.BYTES);
    checkRoom(2L * count, sums.length);
    try (Staging staging = Staging.open()) {
      long chunks = lists.stage(staging, keys, count, Integer.MAX_VALUE);
      long found = staging.reserve(2L * count * Double.BYTES);
      StagedJni.compareRows(
          set,
          staging.put(query, 0, query.length),
          query.length,
          differences,
          chunks,
          lists.blockBytes,
          lists.deltaBytes,
          staging.put(keys, 0, count),
          count,
          found);
      Staging.get(found, sums, 0, 2 * count);
    }
    reachabilityFence(lists);
  }

  @Override
  public void addDeltas(
      byte[] records, int at, int stride, int count, int width, int bits, float[] rows) {
    int bytes = Deltas.rowBytes(Int8Rows.checkWidth(width), bits);
    checkStrided(records.length, at, stride, count, bytes);
    checkRoom((long) count * width, rows.length);
    int slice = Staging.rowsASlice((long) width * Float.BYTES + stride);
    for (int done = 0; done < count; done += slice) {
      int size = Math.min(slice, count - done);
      try (Staging staging = Staging.open()) {
        long deltas = staging.put(records, at + done * stride, (size - 1) * stride + bytes);
        long sums = staging.put(rows, done * width, size * width);
        StagedJni.addDeltas(set, deltas, stride, size, width, bits, sums);
        Staging.get(sums, rows, done * width, size * width);
      }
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
    scorePlanes(query, innerProduct, centroids, Byte.SIZE, lists, keys, count);
  }

  @Override
  public void boundResiduals(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      ChunkBatch lists,
      long[] keys,
      int count) {
    scorePlanes(query, innerProduct, centroids, Byte.SIZE / 2, lists, keys, count);
  }

  private void scorePlanes(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      int bits,
      ChunkBatch lists,
      long[] keys,
      int count) {
    require(
        centroids.width <= query.length
            && lists.deltaBytes == Residuals.recordBytes(centroids.width));
    Region direct = centroids.direct();
    try (Staging staging = Staging.open()) {
      long chunks = lists.stage(staging, keys, count, centroids.rows);
      long staged = staging.put(keys, 0, count);
      StagedJni.scoreResiduals(
          set,
          staging.put(query, 0, centroids.width),
          innerProduct,
          direct.address(),
          centroids.rows,
          centroids.width,
          bits,
          chunks,
          lists.blockBytes,
          lists.deltaBytes,
          staged,
          count);
      Staging.get(staged, keys, 0, count);
    } finally {
      reachabilityFence(direct);
      reachabilityFence(lists);
    }
  }

  @Override
  public void scoreTrellis(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      PackedBook book,
      Trellis code,
      float base,
      ChunkBatch lists,
      long[] keys,
      int count) {
    checkBook(book, centroids, lists);
    require(book.codes > 0 && centroids.width == code.headWidth && code.width() <= query.length);
    require(lists.deltaBytes == code.recordBytes());
    Region direct = centroids.direct();
    try (Staging staging = Staging.open()) {
      long chunks = lists.stage(staging, keys, count, centroids.rows);
      long staged = staging.put(keys, 0, count);
      StagedJni.scoreTrellis(
          set,
          staging.put(query, 0, code.width()),
          innerProduct,
          direct.address(),
          centroids.rows,
          centroids.width,
          staging.put(code.bits, 0, code.bits.length),
          staging.put(code.scales, 0, code.scales.length),
          code.runs(),
          book.shapeAddress(),
          book.byCodewordAddress(),
          base,
          chunks,
          lists.blockBytes,
          lists.deltaBytes,
          staged,
          count);
      Staging.get(staged, keys, 0, count);
    } finally {
      reachabilityFence(direct);
      reachabilityFence(book);
      reachabilityFence(lists);
    }
  }

  private static void checkBook(PackedBook book, Int8Rows centroids, ChunkBatch lists) {
    require(book.codes == 0 || lists.blockBytes == Blocks.blockBytes(book.nibbles()));
    require(book.starts[book.codes] <= centroids.width);
    require(!book.perCluster || book.books == centroids.rows);
  }

  /** Room for a key of each row of a run, which {@code keys} must have too. */
  private static long reserveKeys(
      Staging staging, ChunkBatch lists, int from, int to, long[] keys) {
    checkFromToIndex(from, to, lists.size());
    long rows = lists.rows(from, to);
    checkRoom(rows, keys.length);
    return staging.reserve(rows * Long.BYTES);
  }
}
