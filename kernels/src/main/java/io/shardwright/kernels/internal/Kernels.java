package io.shardwright.kernels.internal;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The hot loops. Rows lie one after another in an array, and their width is a multiple of 32.
 *
 * <p>Every tier gives the same bits for the same input, except in {@link #refine}, so an index does
 * not depend on the machine that built it. Calls allocate nothing, and any number of threads may
 * make them on separate arguments.
 */
public interface Kernels extends CodeKernels, LinkKernels {
  int MAX_WIDTH = 8192;

  /** The fastest tier that works here, or the one that the user forced. */
  static Kernels get() {
    return Tiers.chosen();
  }

  /** Every tier that works here, fastest first. The last is the scalar reference. */
  static List<Kernels> available() {
    return Tiers.available();
  }

  /** The tier, and for the native one its instruction set: "native-avx2", "vector" or "scalar". */
  String name();

  /**
   * Centres and scales the rows that start at {@code raw[at]}, and pads them to {@code width}.
   *
   * @return {@code count}, or the first row that is not finite or came out longer than 2^50
   */
  int center(float[] raw, int at, int count, Centering centering, int width, float[] out);

  /** As {@link #center}, and rotates the rows if all are usable. */
  default int centerAndRotate(
      float[] raw, int at, int count, Centering centering, Rotation rotation, float[] out) {
    int usable = center(raw, at, count, centering, rotation.width, out);
    rotate(out, 0, usable == count ? count : 0, rotation);
    return usable;
  }

  /** Rotates rows {@code from} to {@code from + count} in place. */
  void rotate(float[] rows, int from, int count, Rotation rotation);

  /** Sets rows of {@code out}, from row {@code at} on, with values within ±{@code limit}. */
  default void quantize(float[] rows, int count, int limit, Int8Rows out, int at) {
    quantize(rows, 0, out.width, count, limit, out, at);
  }

  /** The same, for rows that start at {@code from} and lie {@code stride} values apart. */
  void quantize(float[] rows, int from, int stride, int count, int limit, Int8Rows out, int at);

  /**
   * Lists each index of {@code slacks} at which {@code values[at + i] + gain·slacks[i] − floors[i]}
   * is not below {@code floor}, and says how many.
   */
  int listReaching(
      float[] values, int at, float gain, float[] slacks, float[] floors, float floor, int[] out);

  /** Adds each point to the row of {@code sums} that {@code clusters[point]} names. */
  void accumulate(Int8Rows points, int from, int count, int[] clusters, float[] sums);

  /** Fills a {@code count × otherCount} matrix with dot products. Points lie within ±63. */
  void dots(
      Int8Rows points,
      int from,
      int count,
      Int8Rows others,
      int otherFrom,
      int otherCount,
      float[] out);

  /**
   * Sets {@code clusters[point]} to the nearest centroid, the first of equals, and {@code
   * squaredDistances[point]} to its distance. Points lie within ±63.
   */
  void nearest(
      Int8Rows points,
      int from,
      int count,
      Int8Rows centroids,
      int[] clusters,
      float[] squaredDistances);

  /**
   * Gives each key, whose payload is a row, the cost {@code squareWeight·|row|² − query·row}. The
   * query is rounded to 12 bits.
   */
  void scoreRows(float[] query, Int8Rows rows, float squareWeight, long[] keys, int count);

  /** As {@link #scoreRows}, and then {@link #sort}. */
  default void rankRows(
      float[] query, Int8Rows rows, float squareWeight, long[] keys, int count, int keep) {
    scoreRows(query, rows, squareWeight, keys, count);
    sort(keys, count, keep);
  }

  /**
   * Fills {@code out} with each row's product with every axis, of which there are a multiple of 32.
   * A row is rounded to 12 bits.
   */
  void project(float[] rows, int count, Int8Rows axes, float[] out);

  /** Replaces each row by its residual from its centroid, and gives the squares of those. */
  void subtract(float[] rows, int[] clusters, int count, Int8Rows centroids, float[] squares);

  /**
   * Writes the scan tier of each row, as {@link Blocks} describes a record, and replaces the row by
   * its delta: what centroid and codes leave of it. Records start at {@code at}, {@code stride}
   * apart.
   */
  void encodeCodes(
      float[] rows,
      int[] clusters,
      int count,
      Int8Rows centroids,
      Codebook codebook,
      boolean withOffsets,
      byte[] records,
      int at,
      int stride);

  /** Writes each delta as {@link Deltas} describes. */
  void encodeDeltas(
      float[] deltas, int count, int width, int bits, byte[] records, int at, int stride);

  /** Fills the table with the query's product with every codeword. */
  void fillTable(float[] query, Codebook codebook, ScanTable table);

  /**
   * Offers every unmasked row of the lists in slots {@code from} to {@code to} to {@code best}, at
   * the cost {@code term + base − scale·(query·codewords)}, and leaves only the best.
   */
  void scan(
      ScanTable table, Blocks.Term term, ChunkBatch lists, int from, int to, TopKCollector best);

  /**
   * Gives each key, which a scan of these lists made, the cost of its decoded row: half the squared
   * distance, or minus the inner product. Codes must be of 4 dimensions. Without a codebook, deltas
   * are from the centroid alone.
   */
  void refine(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      @Nullable Codebook codebook,
      int bits,
      ChunkBatch lists,
      long[] keys,
      int count);

  /** Puts the {@code keep} least of {@code count} distinct keys first, in order. */
  void sort(long[] keys, int count, int keep);
}
