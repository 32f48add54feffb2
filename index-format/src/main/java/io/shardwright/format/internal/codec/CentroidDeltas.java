package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Deltas;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import java.nio.ByteBuffer;

/**
 * The default delta tier: the residual records of {@link Deltas}. Scoring a row reads its record
 * and its centroid, but not its scan code, so scattered rows cost no more than those just scanned.
 */
public final class CentroidDeltas extends QuantizedDeltas {
  private final Int8Rows centroids;

  public CentroidDeltas(Transform transform, FullCentroids predictor) {
    super(transform, predictor, Byte.SIZE, true);
    centroids = predictor.centroids().rows();
  }

  @Override
  public int recordBytes() {
    return Deltas.residualBytes(centroids.width());
  }

  @Override
  public void encode(DeltaBatch rows, byte[] records, int at, int stride) {
    super.encode(rows, records, at, stride);
    Kernels.get()
        .finishResiduals(
            centroids, rows.clusters(), rows.squares(), rows.count(), records, at, stride);
  }

  @Override
  public boolean isValid(ByteBuffer bytes, int at) {
    return super.isValid(bytes, at) && Float.isFinite(bytes.getFloat(at + super.recordBytes()));
  }

  @Override
  public void score(Query query, ChunkBatch lists, long[] keys, int count) {
    Kernels.get()
        .scoreResiduals(query.full(), query.isInnerProduct(), centroids, lists, keys, count);
  }
}
