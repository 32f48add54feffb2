package io.shardwright.jobs.internal.exact;

import static io.shardwright.jobs.internal.exact.DistancePrefilter.BLOCK_ROWS;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.PairFilter;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.jobs.internal.tune.Neighbours;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One task's share of an exact search. A {@link DistancePrefilter} rules out nearly all pairs of a
 * row and a query, and the rest are measured in double precision.
 *
 * <p>A random rotation spreads a distance evenly over the dimensions. So where the search need not
 * be certain, a cheaper prefilter goes first, with the head of each row and its share of the bound.
 */
public final class ExactScan implements BatchEncoder.Observer {
  private static final int HEAD_WIDTH = 256;

  /** A row at the very bound is lost once in 30,000 times, and a nearer one far less often. */
  private static final double HEAD_DEVIATIONS = 4;

  /** The head does not pay if it keeps more than one pair in so many. It then rests a while. */
  private static final int PAIRS_PER_KEPT = 12;

  private static final int RESTING_BLOCKS = 16;

  /** A query this far from the others has no place in the working space. */
  private static final float WILD_HALF_SQUARE = 0x1p78f;

  private static final int REMEMBERED_ROWS = 4096;

  private final ExactQueries queries;
  private final int count;
  private final int width;
  private final Neighbours found;
  private final Query[] placed;
  private final double[] bounds;
  private final DistancePrefilter whole;
  private final @Nullable DistancePrefilter head;

  /** The most of a pair's cost that its heads are taken to hold. */
  private final float headShare;

  private int blocksToRest;
  private float[] working = {};
  private final int[] candidates;
  private final long[] hashes = new long[REMEMBERED_ROWS];
  private final int[] copies = new int[REMEMBERED_ROWS];

  public ExactScan(ExactQueries queries) {
    this.queries = queries;
    count = queries.vectors.length;
    width = queries.transform.width();
    found = new Neighbours(count, queries.depth);
    placed = new Query[count];
    for (int query = 0; query < count; query++) {
      placed[query] = new Query(queries.metric, queries.transform);
      placed[query].set(queries.vectors[query]);
    }
    whole = new DistancePrefilter(placed, width, queries.isCertain);
    boolean hasHead = !queries.isCertain && queries.metric != Metric.IP && width >= 2 * HEAD_WIDTH;
    head = hasHead ? new DistancePrefilter(placed, HEAD_WIDTH, false) : null;
    double share = Math.min(1, (double) HEAD_WIDTH / width);
    double deviation = Math.sqrt((1 - share) / (2 * HEAD_WIDTH));
    headShare = (float) (share * Math.pow(1 + HEAD_DEVIATIONS * deviation, 2));
    bounds = new double[count];
    for (int query = 0; query < count; query++) {
      tighten(query, queries.bound(query));
    }
    candidates = new int[count];
  }

  /** Takes rows, and where the caller has them, their whole rows under the model's transform. */
  @Override
  public void accept(RowBatch rows, float @Nullable [] ofModel) {
    if (ofModel != null && queries.hasModelsTransform) {
      for (int first = 0; first < rows.size(); first += BLOCK_ROWS) {
        scanBlock(rows, first, Math.min(BLOCK_ROWS, rows.size() - first), ofModel, first * width);
      }
      return;
    }
    if (working.length == 0) {
      working = new float[BLOCK_ROWS * width];
    }
    for (int first = 0; first < rows.size(); ) {
      int wanted = Math.min(BLOCK_ROWS, rows.size() - first);
      int size = queries.transform.center(rows.vectors(), first * rows.dim(), wanted, working);
      if (size > 0) {
        queries.transform.rotate(working, size);
        scanBlock(rows, first, size, working, 0);
        first += size;
      } else {
        Arrays.setAll(candidates, query -> query); // The row is too long to round.
        measure(rows, first++, count);
      }
    }
  }

  /** None before any bound is known, as a test that keeps every pair would save nothing. */
  @Override
  public @Nullable PairFilter filter() {
    boolean hasBounds = Arrays.stream(bounds).anyMatch(Double::isFinite);
    return queries.hasModelsTransform && hasBounds ? whole.snapshot() : null;
  }

  @Override
  public void acceptKept(RowBatch rows, int row, int[] kept, int size) {
    System.arraycopy(kept, 0, candidates, 0, size);
    measure(rows, row, size);
  }

  public Neighbours.Packed finish() {
    return found.pack(queries::bound);
  }

  private void scanBlock(RowBatch rows, int first, int size, float[] rotated, int at) {
    whole.load(rotated, at, width, size);
    if (head == null || blocksToRest > 0) {
      blocksToRest--;
      whole.multiply(size);
      for (int row = 0; row < size; row++) {
        measure(rows, first + row, whole.sift(row, candidates));
      }
      return;
    }
    head.load(rotated, at, width, size);
    head.multiply(size);
    long pairs = 0;
    for (int row = 0; row < size; row++) {
      int kept = head.sift(row, candidates);
      pairs += kept;
      if (kept > 0) {
        measure(
            rows, first + row, whole.siftAmong(row, rotated, at + row * width, candidates, kept));
      }
    }
    blocksToRest = pairs * PAIRS_PER_KEPT > (long) size * count ? RESTING_BLOCKS : 0;
  }

  private void measure(RowBatch rows, int row, int kept) {
    float[] vectors = rows.vectors();
    int dim = rows.dim();
    int at = row * dim;
    if (kept == 0 || (kept > 2 && isOneCopyTooMany(vectors, at, dim))) {
      return;
    }
    double square =
        queries.metric == Metric.COSINE ? ExactQueries.dot(vectors, at, vectors, at, dim) : 0;
    byte[] id = rows.ids().get(row);
    for (int i = 0; i < kept; i++) {
      int query = candidates[i];
      double distance = queries.distance(query, vectors, at, square);
      if (distance <= bounds[query]) {
        found.offer(query, distance, id);
        tighten(query, queries.offer(query, distance, id));
      }
    }
  }

  /** A million copies of one row would each tie with the bound, and each be measured. */
  private boolean isOneCopyTooMany(float[] vectors, int at, int dim) {
    long hash = 0;
    for (int i = at; i < at + dim; i++) {
      hash = Long.rotateLeft(hash + Float.floatToRawIntBits(vectors[i]), 29) * 0x9e3779b97f4a7c15L;
    }
    int slot = (int) Ids.mix(hash) & (REMEMBERED_ROWS - 1);
    copies[slot] = hashes[slot] == hash ? copies[slot] + 1 : 1;
    hashes[slot] = hash;
    return copies[slot] > queries.depth;
  }

  private void tighten(int query, double bound) {
    bounds[query] = bound;
    Query point = placed[query];
    // Every row has the product 0 with a query of zeros.
    boolean isZero = point.isInnerProduct() && point.distance(0) == point.distance(Float.MAX_VALUE);
    boolean keepsAll =
        bound == Double.POSITIVE_INFINITY || point.halfSquare() > WILD_HALF_SQUARE || isZero;
    float cost = keepsAll ? Float.POSITIVE_INFINITY : point.cost(bound);
    whole.limit(query, cost);
    if (head != null) {
      head.limit(query, cost * headShare);
    }
  }
}
