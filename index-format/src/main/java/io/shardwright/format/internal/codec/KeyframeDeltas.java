package io.shardwright.format.internal.codec;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;

/** Quantized deltas from the centroid, which a chunk stores as {@link Keyframes}. */
public final class KeyframeDeltas extends QuantizedDeltas {
  private final Centroids centroids;
  private final Keyframes keyframes;

  public KeyframeDeltas(Transform transform, Centroids centroids, int bits, int every) {
    super(transform, new FlatRows(centroids), bits, false);
    this.centroids = centroids;
    keyframes = new Keyframes(centroids.width(), bits, every);
  }

  @Override
  public int rowBytes() {
    return 0;
  }

  @Override
  public DeltaLayout layout() {
    return keyframes;
  }

  @Override
  public void score(Query query, ChunkBatch lists, long[] keys, int count) {
    if (!Kernels.get()
        .scoreChains(
            query.working(),
            query.isInnerProduct(),
            centroids.rows(),
            keyframes.bits(),
            keyframes.every(),
            lists,
            keys,
            count)) {
      throw new CorruptIndexException("a shard of the index", "a list of keyframes is impossible");
    }
  }
}
