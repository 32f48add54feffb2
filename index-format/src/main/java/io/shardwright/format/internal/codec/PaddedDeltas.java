package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.PackedBook;
import java.util.Arrays;

/** Plain 8-bit deltas from the centroid, each followed by four bytes that nothing reads. */
public final class PaddedDeltas extends QuantizedDeltas {
  private final Int8Rows centroids;

  public PaddedDeltas(Transform transform, FullCentroids predictor) {
    super(transform, predictor, Byte.SIZE, true);
    centroids = predictor.centroids().rows();
  }

  @Override
  public int recordBytes() {
    return super.recordBytes() + Float.BYTES;
  }

  @Override
  public void encode(DeltaBatch rows, byte[] records, int at, int stride) {
    super.encode(rows, records, at, stride);
    for (int row = 0, end = at + recordBytes(); row < rows.count(); row++, end += stride) {
      Arrays.fill(records, end - Float.BYTES, end, (byte) 0);
    }
  }

  @Override
  public void score(Query query, ChunkBatch lists, long[] keys, int count) {
    Kernels.get()
        .scoreDeltas(
            query.full(),
            query.isInnerProduct(),
            centroids,
            PackedBook.NONE,
            Byte.SIZE,
            lists,
            keys,
            count);
  }
}
