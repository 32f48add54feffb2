package io.shardwright.kernels.internal;

/**
 * The part of {@link Kernels} that serves the delta tier and the optional codecs. Every tier gives
 * the same bits, except where whole rows are scored.
 */
public interface CodeKernels {
  /** The points in a tile of {@link #nearestWords}. */
  int TILE = 16;

  /** Sets {@code out} to {@code count × inner} rows times an {@code inner × width} matrix. */
  void multiply(float[] rows, int count, int inner, float[] matrix, int width, float[] out);

  /** The same, for a matrix that searches use. */
  default void multiply(float[] rows, int count, FloatMatrix matrix, float[] out) {
    multiply(rows, count, matrix.inner, matrix.values, matrix.width, out);
  }

  /**
   * Finds the word nearest to each point, the first of equals.
   *
   * @param tiles whole tiles of points, as [tile][dimension][point]
   * @param nearest has room for whole tiles too
   */
  void nearestWords(
      float[] tiles, int count, int dims, float[] words, int wordsAt, int wordCount, int[] nearest);

  /** Fills the table with the query's product with every codeword that the cluster's rows use. */
  void fillTable(float[] query, int cluster, PackedTable table);

  /**
   * Writes a key for each row, hidden or not, of the lists in slots {@code from} to {@code to}
   * whose cost {@code term + base − scale·(query·codewords)} is below the threshold, and counts
   * them.
   */
  int scanPacked(
      PackedTable table,
      Blocks.Term term,
      ChunkBatch lists,
      int from,
      int to,
      float threshold,
      long[] keys);

  /** As {@link #scanPacked}, for {@link BitBlocks}. A row costs twice the bits that differ. */
  int scanBits(int[] query, ChunkBatch lists, int from, int to, float threshold, long[] keys);

  /** As {@link Kernels#refine}, for the codes of any book, or of {@link PackedBook#NONE}. */
  void scoreDeltas(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      PackedBook book,
      int bits,
      ChunkBatch lists,
      long[] keys,
      int count);

  /**
   * As {@link Kernels#refine}, for lists of {@link Chain}s with a keyframe {@code every} so many
   * rows. It is fastest for keys in the order of their rows.
   *
   * @return false if a list is damaged
   */
  boolean scoreChains(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      int bits,
      int every,
      ChunkBatch lists,
      long[] keys,
      int count);

  /**
   * For the row of each key, in lists whose deltas are plain floats, writes two sums: its product
   * with the query, and its square or, with {@code differences}, that of its difference.
   */
  void compareRows(
      float[] query, boolean differences, ChunkBatch lists, long[] keys, int count, double[] sums);

  /** Adds to each row its delta. Deltas start at {@code at}, {@code stride} apart. */
  void addDeltas(byte[] records, int at, int stride, int count, int width, int bits, float[] rows);

  /**
   * Turns 8-bit deltas from the centroid into the records of {@link Residuals}.
   *
   * @param squares the squared length of each delta before it was quantized
   */
  void finishResiduals(
      Int8Rows centroids,
      int[] clusters,
      float[] squares,
      int count,
      byte[] records,
      int at,
      int stride);

  /**
   * Gives each key the cost of its centroid plus its residual record: half the squared distance, or
   * minus the inner product. It reads no scan code. Native tiers round the query to 16 bits, except
   * for rows that are very near it.
   */
  void scoreResiduals(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      ChunkBatch lists,
      long[] keys,
      int count);

  /**
   * As {@link #scoreResiduals}, but native tiers read only the high planes, and give lower bounds
   * that about one row in a thousand breaks. The others give the costs themselves.
   */
  default void boundResiduals(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      ChunkBatch lists,
      long[] keys,
      int count) {
    scoreResiduals(query, innerProduct, centroids, lists, keys, count);
  }

  /**
   * Writes each row's {@link Trellis} record.
   *
   * @param residuals the rows less their centroids, in the scan tier's dimensions
   * @param deltas what the scan codes leave of those
   * @param tails the rows' other coded dimensions
   */
  void encodeTrellis(
      Trellis code,
      float[] residuals,
      float[] deltas,
      float[] tails,
      int count,
      byte[] records,
      int at,
      int stride);

  /**
   * As {@link #scoreDeltas}, for {@link Trellis} records and a query in their coded dimensions.
   * Every cost is raised by {@code base}.
   */
  void scoreTrellis(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      PackedBook book,
      Trellis code,
      float base,
      ChunkBatch lists,
      long[] keys,
      int count);
}
