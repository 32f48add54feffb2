package io.shardwright.format.internal.encode;

import io.shardwright.kernels.internal.Int8Rows;

/**
 * Rules out pairs of a query and a row of 7 bits. A pair stays in if {@code product + row's step ×
 * query's slack − query's floor ≥ row's floor}. The slack leaves room for the rounding.
 *
 * @param stepPerLength for inner products, what a row's length adds to its step
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record PairFilter(
    Int8Rows queries, float[] slacks, float[] floors, boolean isProduct, float stepPerLength) {

  public float stepOf(Int8Rows rows, int row) {
    float step = rows.scale(row);
    return isProduct ? step + (float) Math.sqrt(rows.square(row)) * stepPerLength : step;
  }

  public float floorOf(Int8Rows rows, int row) {
    float step = rows.scale(row);
    return isProduct ? 0 : rows.square(row) / 2 - rows.width() * step * step / 4;
  }

  /** The test of one pair. A sum that is not a number keeps it. */
  public boolean keeps(Int8Rows rows, int row, int query) {
    int width = rows.width();
    byte[] ofRows = rows.values();
    byte[] ofQueries = queries.values();
    int sum = 0;
    for (int i = 0; i < width; i++) {
      sum += ofRows[row * width + i] * ofQueries[query * width + i];
    }
    float product = sum * queries.scale(query) * rows.scale(row);
    return !(product + stepOf(rows, row) * slacks[query] - floors[query] < floorOf(rows, row));
  }
}
