package io.shardwright.kernels.internal;

import static java.lang.ref.Reference.reachabilityFence;
import static java.util.Objects.checkFromIndexSize;
import static java.util.Objects.checkFromToIndex;
import static java.util.Objects.checkIndex;

/**
 * The part of {@link NativeKernels} whose C is in codes/. Every length and index is checked here,
 * as C checks none.
 */
@SuppressWarnings("ReachabilityFenceUsage") // C throws only before it has read anything.
abstract class NativeCodes implements CodeKernels {
  /** The collector waits while C holds an array, so a call multiplies about this often at most. */
  private static final int WORK_A_CALL = 1 << 26;

  final long set;

  NativeCodes(long set) {
    this.set = set;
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
  public void fillTable(float[] query, int cluster, PackedTable table) {
    PackedBook book = table.book;
    checkRoom(book.starts[book.codes], query.length);
    require(!book.perCluster || (cluster >= 0 && cluster < book.books));
    table.step =
        Jni.fillPackedTable(
            set,
            query,
            book.byDimension,
            book.shape,
            cluster,
            table.products,
            table.planes,
            table.planeCount);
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
    checkRun(lists, from, to, keys);
    int count =
        Jni.scanPacked(
            set,
            table.products,
            table.planes,
            table.book.codes,
            table.book.bits,
            table.planeCount,
            table.step,
            term.column,
            lists.withAddresses(),
            from,
            to,
            lists.blockBytes,
            threshold,
            keys);
    reachabilityFence(lists);
    return count;
  }

  @Override
  public int scanBits(
      int[] query, ChunkBatch lists, int from, int to, float threshold, long[] keys) {
    require(lists.blockBytes == (query.length + 1L) * Integer.BYTES * Blocks.ROWS);
    checkRun(lists, from, to, keys);
    int count =
        Jni.scanBits(
            set,
            query,
            query.length,
            lists.withAddresses(),
            from,
            to,
            lists.blockBytes,
            threshold,
            keys);
    reachabilityFence(lists);
    return count;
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
    require(lists.deltaBytes == Deltas.rowBytes(centroids.width, bits));
    checkKeys(lists, keys, count, centroids.rows);
    Jni.scoreDeltas(
        set,
        query,
        innerProduct,
        centroids.values,
        centroids.facts,
        centroids.width,
        bits,
        book.byCodeword,
        book.shape,
        lists.withAddresses(),
        lists.blockBytes,
        lists.deltaBytes,
        keys,
        count);
    reachabilityFence(lists);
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
    checkKeys(lists, keys, count, centroids.rows);
    boolean isSound =
        ScalarCodes.chainsFit(lists, every, keys, count)
            && Jni.scoreChains(
                set,
                query,
                innerProduct,
                centroids.values,
                centroids.facts,
                centroids.width,
                bits,
                every,
                lists.withAddresses(),
                lists.blockBytes,
                lists.deltaBytes,
                keys,
                count);
    reachabilityFence(lists);
    return isSound;
  }

  @Override
  public void compareRows(
      float[] query, boolean differences, ChunkBatch lists, long[] keys, int count, double[] sums) {
    require(lists.deltaBytes == (long) query.length * Float.BYTES);
    checkRoom(2L * count, sums.length);
    checkKeys(lists, keys, count, Integer.MAX_VALUE);
    Jni.compareRows(
        set,
        query,
        query.length,
        differences,
        lists.withAddresses(),
        lists.blockBytes,
        lists.deltaBytes,
        keys,
        count,
        sums);
    reachabilityFence(lists);
  }

  @Override
  public void addDeltas(
      byte[] records, int at, int stride, int count, int width, int bits, float[] rows) {
    checkStrided(
        records.length, at, stride, count, Deltas.rowBytes(Int8Rows.checkWidth(width), bits));
    checkRoom((long) count * width, rows.length);
    Jni.addDeltas(set, records, at, stride, count, width, bits, rows);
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
    checkStrided(records.length, at, stride, count, Deltas.residualBytes(centroids.width));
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
  public void scoreResiduals(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      ChunkBatch lists,
      long[] keys,
      int count) {
    require(
        centroids.width <= query.length
            && lists.deltaBytes == Deltas.residualBytes(centroids.width));
    checkKeys(lists, keys, count, centroids.rows);
    Jni.scoreResiduals(
        set,
        query,
        innerProduct,
        centroids.values,
        centroids.facts,
        centroids.width,
        Byte.SIZE,
        lists.withAddresses(),
        lists.blockBytes,
        lists.deltaBytes,
        keys,
        count);
    reachabilityFence(lists);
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
    checkKeys(lists, keys, count, centroids.rows);
    Jni.scoreTrellis(
        set,
        query,
        innerProduct,
        centroids.values,
        centroids.facts,
        centroids.width,
        0,
        code.bits,
        code.scales,
        code.runs(),
        code.headWidth,
        book.byCodeword,
        book.shape,
        base,
        lists.withAddresses(),
        lists.blockBytes,
        lists.deltaBytes,
        keys,
        count);
    reachabilityFence(lists);
  }

  private static void checkBook(PackedBook book, Int8Rows centroids, ChunkBatch lists) {
    require(book.codes == 0 || lists.blockBytes == Blocks.blockBytes(book.nibbles()));
    require(book.starts[book.codes] <= centroids.width);
    require(!book.perCluster || book.books == centroids.rows);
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

  private static void checkRun(ChunkBatch lists, int from, int to, long[] keys) {
    checkFromToIndex(from, to, lists.size());
    long rows = 0;
    for (int slot = from; slot < to; slot++) {
      rows += lists.rows(slot);
    }
    checkRoom(rows, keys.length);
  }

  static void checkKeys(ChunkBatch lists, long[] keys, int count, int clusters) {
    for (int i = 0; i < count; i++) {
      int slot = checkIndex(Keys.slot(keys[i]), lists.size());
      checkIndex(Keys.row(keys[i]), lists.rows(slot));
      checkIndex(lists.cluster(slot), clusters);
    }
  }

  private static void checkRoom(long needed, int length) {
    checkFromIndexSize(0, needed, length);
  }

  static void require(boolean shapesAgree) {
    if (!shapesAgree) {
      throw new IllegalArgumentException("the arguments of a kernel disagree in shape");
    }
  }
}
