package io.shardwright.jobs.internal.exact;

import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.encode.PairFilter;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;

/**
 * Rules out pairs of a row and a query by an 8-bit product of their first working dimensions, with
 * room for its rounding, as {@link PairFilter} defines.
 */
final class DistancePrefilter {
  static final int BLOCK_ROWS = 128;

  /** Rounding errors are uniform and independent, so their sum stays within this many sigmas. */
  private static final double DEVIATIONS = 6;

  /** The step of a row of 12 bits, as {@link Kernels#scoreRows} takes it, in those of 7. */
  private static final float FINE_STEP = 1 / 32f;

  private final Kernels kernels = Kernels.get();
  private final int count;
  private final int width;
  private final boolean isProduct;

  /** The largest error of a product with a unit vector, in steps of the rounded vector. */
  private final float errorPerStep;

  private final Int8Rows queries;
  private final float[] slacks;
  private final float[] fineSlacks;
  private final float[] floors;
  private final PairFilter filter;

  private final Int8Rows block;
  private final float[] products;
  private final float[] oneRow;
  private final long[] keys;

  DistancePrefilter(Query[] placed, int width, boolean isCertain) {
    this.width = width;
    count = placed.length;
    isProduct = placed[0].isInnerProduct();
    errorPerStep = (float) (isCertain ? Math.sqrt(width) / 2 : DEVIATIONS / Math.sqrt(12));
    queries = new Int8Rows(width, count);
    slacks = new float[count];
    fineSlacks = new float[count];
    floors = new float[count];
    float largestRelativeStep = 0;
    for (int query = 0; query < count; query++) {
      kernels.quantize(placed[query].working(), 1, Int8Rows.FULL_RANGE, queries, query);
      largestRelativeStep = Math.max(largestRelativeStep, queries.scale(query) / (float) Query.FAR);
      fineSlacks[query] = errorPerStep * FINE_STEP * (float) Math.sqrt(queries.square(query));
    }
    filter = new PairFilter(queries, slacks, floors, isProduct, largestRelativeStep);
    block = new Int8Rows(width, BLOCK_ROWS);
    products = new float[BLOCK_ROWS * count];
    oneRow = new float[width];
    keys = new long[count];
  }

  /** From now on, the query keeps every row that may cost no more than this. */
  void limit(int query, float cost) {
    if (cost == Float.POSITIVE_INFINITY) {
      floors[query] = Float.NEGATIVE_INFINITY;
    } else if (isProduct) {
      slacks[query] = (float) (errorPerStep * Query.FAR);
      floors[query] = -cost - Math.ulp(cost);
    } else {
      float step = queries.scale(query);
      slacks[query] = errorPerStep * (float) Math.sqrt(2 * cost);
      floors[query] =
          queries.square(query) / 2 - width * step * step / 4 - cost - step * slacks[query];
    }
  }

  /** Takes the next block: rows that start at {@code at}, and lie {@code stride} values apart. */
  void load(float[] rows, int at, int stride, int size) {
    kernels.quantize(rows, at, stride, size, Int8Rows.HALF_RANGE, block, 0);
  }

  /** Readies so many rows of the block for {@link #sift}. */
  void multiply(int size) {
    kernels.dots(block, 0, size, queries, 0, count, products);
  }

  /** Lists the queries that keep a row of the block, and says how many. */
  int sift(int row, int[] candidates) {
    return kernels.listReaching(
        products,
        row * count,
        filter.stepOf(block, row),
        slacks,
        floors,
        filter.floorOf(block, row),
        candidates);
  }

  /**
   * As {@link #sift} with no {@link #multiply}, among the first candidates, for a row at {@code
   * at}.
   */
  int siftAmong(int row, float[] rows, int at, int[] candidates, int among) {
    for (int i = 0; i < among; i++) {
      keys[i] = candidates[i];
    }
    System.arraycopy(rows, at, oneRow, 0, width);
    kernels.scoreRows(oneRow, queries, 0, keys, among);
    float step = filter.stepOf(block, row);
    // The row's square is still that of 7 bits, whose error no longer cancels with the product's.
    float floor =
        filter.floorOf(block, row) - errorPerStep * step * (float) Math.sqrt(block.square(row));
    int kept = 0;
    for (int i = 0; i < among; i++) {
      int query = candidates[i];
      float slack = slacks[query] + fineSlacks[query];
      if (step * slack - Keys.cost(keys[i]) - floors[query] >= floor) {
        candidates[kept++] = query;
      }
    }
    return kept;
  }

  /** The test with the present limits, which later ones don't change. */
  PairFilter snapshot() {
    return new PairFilter(
        queries, slacks.clone(), floors.clone(), isProduct, filter.stepPerLength());
  }
}
