package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.PackedBook;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** No codes: the centroid alone predicts a row, and a scan scores the delta of every row. */
public final class FlatRows extends WordRecords {
  private final Centroids centroids;

  public FlatRows(Centroids centroids) {
    super(0);
    this.centroids = centroids;
  }

  @Override
  public void encode(float[] rows, int[] clusters, int count, byte[] records, int stride) {
    for (int row = 0; row < count; row++) {
      takeResidual(rows, row, centroids, clusters[row], records, row * stride);
    }
  }

  @Override
  public void predict(byte[] record, int at, int cluster, float[] row) {
    centroids.rows().get(cluster, row, 0);
  }

  @Override
  public void score(Query query, int deltaBits, ChunkBatch lists, long[] keys, int count) {
    Kernels.get()
        .scoreDeltas(
            query.working(),
            query.isInnerProduct(),
            centroids.rows(),
            PackedBook.NONE,
            deltaBits,
            lists,
            keys,
            count);
  }

  @Override
  public Scanner newScanner(DeltaCodec deltas) {
    return new RowScanner(deltas);
  }

  private static final class RowScanner extends ScanRuns implements Scanner {
    private final DeltaCodec deltas;
    private @Nullable Query query;

    RowScanner(DeltaCodec deltas) {
      this.deltas = deltas;
    }

    @Override
    public void start(Query next) {
      query = next;
    }

    @Override
    public void scan(ChunkBatch lists, int from, int to, TopKCollector best) {
      offerAll(lists, from, to, best);
    }

    @Override
    int scanRun(ChunkBatch lists, int from, int to, float threshold, long[] into) {
      int count = 0;
      for (int slot = from; slot < to; slot++) {
        for (int block = 0; block < Blocks.count(lists.rows(slot)); block++) {
          for (int lanes = lists.visible(slot, block); lanes != 0; lanes &= lanes - 1) {
            into[count++] =
                Keys.of(0, slot, block * Blocks.ROWS + Integer.numberOfTrailingZeros(lanes));
          }
        }
      }
      deltas.score(Objects.requireNonNull(query), lists, into, count);
      return count;
    }
  }
}
