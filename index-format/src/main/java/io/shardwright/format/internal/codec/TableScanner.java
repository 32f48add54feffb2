package io.shardwright.format.internal.codec;

import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Lanes;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.function.Function;

/**
 * Scans product codes. One table of the query serves every list. Its rounding error follows the
 * query's length, while that of the codes follows the query's distance from the centroid. So a list
 * that is very near, as in tight groups far from the origin, gets its own table of the query less
 * its centroid.
 */
final class TableScanner implements ScanCodec.Scanner {
  /** The value of |q|² / |q − c|² at which the table's rounding adds 5% to the error. */
  private static final float VERY_NEAR = 36;

  /** A vector's product with each codeword. */
  interface Table {
    void fill(float[] query, int cluster);

    void scan(Blocks.Term term, ChunkBatch lists, int from, int to, TopKCollector best);
  }

  private final Centroids centroids;
  private final boolean perCluster;
  private final Function<TablePrecision, Table> newTable;
  private final float[] residual;
  private TablePrecision precision = TablePrecision.INT8;
  private Table shared;
  private Table own;
  private float[] working;
  private boolean innerProduct;
  private float veryNear;

  /** With {@code perCluster}, no two clusters can share a table. */
  TableScanner(Centroids centroids, boolean perCluster, Function<TablePrecision, Table> newTable) {
    this.centroids = centroids;
    this.perCluster = perCluster;
    this.newTable = newTable;
    residual = new float[centroids.width()];
    working = residual;
    shared = newTable.apply(precision);
    own = newTable.apply(precision);
  }

  @Override
  public void start(Query query) {
    if (query.precision() != precision) {
      precision = query.precision();
      shared = newTable.apply(precision);
      own = newTable.apply(precision);
    }
    working = query.working();
    innerProduct = query.isInnerProduct();
    veryNear = innerProduct ? Float.NEGATIVE_INFINITY : query.halfSquare() / VERY_NEAR;
    if (!perCluster) {
      shared.fill(working, 0);
    }
  }

  @Override
  public void scan(ChunkBatch lists, int from, int to, TopKCollector best) {
    int waiting = from;
    for (int slot = from; slot < to; slot++) {
      if (perCluster || lists.base(slot) < veryNear) {
        shared.scan(Blocks.Term.OFFSET, lists, waiting, slot, best);
        scanWithOwnTable(lists, slot, best);
        waiting = slot + 1;
      }
    }
    shared.scan(Blocks.Term.OFFSET, lists, waiting, to, best);
  }

  private void scanWithOwnTable(ChunkBatch lists, int slot, TopKCollector best) {
    if (innerProduct) {
      own.fill(working, lists.cluster(slot));
      own.scan(Blocks.Term.OFFSET, lists, slot, slot + 1, best);
      return;
    }
    centroids.rows().get(lists.cluster(slot), residual, 0);
    for (int i = 0; i < residual.length; i++) {
      residual[i] = working[i] - residual[i];
    }
    lists.setBase(slot, Lanes.square(residual, 0, residual.length) / 2);
    own.fill(residual, lists.cluster(slot));
    own.scan(Blocks.Term.HALF_SQUARE, lists, slot, slot + 1, best);
  }
}
