package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Residuals;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * The default delta tier: the records of {@link Residuals}. Scoring a row reads its record and its
 * centroid, but not its scan code, so scattered rows cost no more than those just scanned.
 */
public final class CentroidDeltas extends QuantizedDeltas {
  private final Int8Rows centroids;

  public CentroidDeltas(Transform transform, FullCentroids predictor) {
    super(transform, predictor, Byte.SIZE, true);
    centroids = predictor.centroids().rows();
  }

  @Override
  public int recordBytes() {
    return Residuals.recordBytes(centroids.width());
  }

  @Override
  public void encode(DeltaBatch rows, byte[] records, int at, int stride) {
    super.encode(rows, records, at, stride);
    finish(rows.clusters(), rows.squares(), rows.count(), records, at, stride);
  }

  /** Turns plain 8-bit deltas into records. The squares are those of the exact residuals. */
  public void finish(
      int[] clusters, float[] squares, int count, byte[] records, int at, int stride) {
    Kernels.get().finishResiduals(centroids, clusters, squares, count, records, at, stride);
  }

  @Override
  public boolean isValid(ByteBuffer bytes, int at) {
    return super.isValid(bytes, at) && Residuals.hasFiniteOffsets(bytes, at, centroids.width());
  }

  @Override
  public boolean addTo(byte[] records, int at, int stride, int count, float[] fullRows) {
    byte[] plain = Residuals.toDeltas(wrap(records), at, stride, count, centroids.width());
    return super.addTo(plain, 0, super.recordBytes(), count, fullRows);
  }

  @Override
  public float[] decode(float[] prediction, ByteBuffer bytes, int at) {
    return super.decode(
        prediction, wrap(Residuals.toDeltas(bytes, at, 0, 1, centroids.width())), 0);
  }

  private static ByteBuffer wrap(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  @Override
  public void bound(Query query, ChunkBatch lists, long[] keys, int count) {
    Kernels.get()
        .boundResiduals(query.full(), query.isInnerProduct(), centroids, lists, keys, count);
  }

  @Override
  public void score(Query query, ChunkBatch lists, long[] keys, int count) {
    Kernels.get()
        .scoreResiduals(query.full(), query.isInnerProduct(), centroids, lists, keys, count);
  }
}
