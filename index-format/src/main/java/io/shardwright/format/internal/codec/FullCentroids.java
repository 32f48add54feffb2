package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;

/** The centroids as full rows, for deltas that are taken from them alone. */
public record FullCentroids(Centroids centroids) implements Predictor.Scoring {
  @Override
  public void predict(byte[] record, int at, int cluster, float[] row) {
    centroids.rows().get(cluster, row, 0);
  }

  @Override
  public void score(Query query, int deltaBits, ChunkBatch lists, long[] keys, int count) {
    Kernels.get()
        .refine(
            query.full(),
            query.isInnerProduct(),
            centroids.rows(),
            null,
            deltaBits,
            lists,
            keys,
            count);
  }
}
