package io.shardwright.format.internal.links;

import io.shardwright.format.internal.cluster.KMeans;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The live rows of a chunk in the working space, at 7 bits a value. A long chunk is clustered into
 * cells, so that a row need not be compared with all of it. Immutable.
 *
 * @param points the rows, cell after cell
 * @param rows for each point, its row in the chunk
 * @param cellStarts the first point of each cell, and then the number of points
 * @param cells the centroid of each cell, or null if the chunk is one cell
 */
record DecodedChunk(Int8Rows points, int[] rows, int[] cellStarts, @Nullable Int8Rows cells) {
  /** A chunk of up to so many rows is one cell. */
  static final int SHORT = 768;

  /** The mean size of the cells of a longer one. */
  private static final int CELL_ROWS = 128;

  private static final int ITERATIONS = 3;

  static DecodedChunk of(Points points, int[] rows) {
    int count = rows.length;
    if (count <= SHORT) {
      return new DecodedChunk(points.rows(), rows, new int[] {0, count}, null);
    }
    int k = count / CELL_ROWS;
    Int8Rows centroids =
        Points.of(KMeans.train(points, k, ITERATIONS, 0), k, points.width()).rows();
    int[] cellOf = new int[count];
    Kernels.get().nearest(points.rows(), 0, count, centroids, cellOf, new float[count]);
    int[] starts = new int[k + 1];
    int[] order = Buckets.sort(cellOf, count, starts);
    Int8Rows sorted = new Int8Rows(points.width(), count);
    for (int i = 0; i < count; i++) {
      points.rows().copyRows(order[i], 1, sorted, i);
    }
    // Copies of one row all fall in one cell, which is cut into several with the same centroid.
    int[] cuts =
        IntStream.range(0, k)
            .flatMap(
                cell ->
                    IntStream.iterate(
                        starts[cell], at -> at < starts[cell + 1], at -> at + 3 * CELL_ROWS))
            .toArray();
    Int8Rows cells = new Int8Rows(points.width(), cuts.length);
    for (int cell = 0; cell < cuts.length; cell++) {
      centroids.copyRows(cellOf[order[cuts[cell]]], 1, cells, cell);
    }
    int[] cellStarts = Arrays.copyOf(cuts, cuts.length + 1);
    cellStarts[cuts.length] = count;
    return new DecodedChunk(
        sorted, Arrays.stream(order).map(i -> rows[i]).toArray(), cellStarts, cells);
  }

  /** The row in the chunk of a point. */
  int row(int point) {
    // Most chunks are one cell with no deleted row, and their rows need not be read.
    return cells == null && rows[rows.length - 1] == rows.length - 1 ? point : rows[point];
  }

  int size() {
    return rows.length;
  }

  long bytes() {
    return (long) points.values().length + 4L * Float.BYTES * size();
  }
}
