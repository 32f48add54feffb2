package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.Arrays;

/**
 * The Hamming metric's rows, bit for bit. A working row holds +1 for a set bit and −1 for a clear
 * one, so half its squared distance from another is twice the bits that differ.
 */
public final class BitRows extends WordRecords {
  private final Centroids centroids;
  private final int dim;

  public BitRows(Centroids centroids, int dim) {
    super(centroids.width() / Integer.SIZE);
    this.centroids = centroids;
    this.dim = dim;
  }

  @Override
  public void encode(float[] rows, int[] clusters, int count, byte[] records, int stride) {
    int width = centroids.width();
    for (int row = 0; row < count; row++) {
      for (int i = 0; i < width / Byte.SIZE; i++) {
        records[row * stride + i] = (byte) signs(rows, row * width + i * Byte.SIZE, Byte.SIZE);
      }
      takeResidual(rows, row, centroids, clusters[row], records, row * stride);
    }
    Arrays.fill(rows, 0, count * width, 0);
  }

  @Override
  public boolean isValid(byte[] record, int at) {
    for (int i = dim; i < centroids.width(); i++) {
      if (isSet(record, at, i)) {
        return false;
      }
    }
    return super.isValid(record, at);
  }

  @Override
  public void predict(byte[] record, int at, int cluster, float[] row) {
    for (int i = 0; i < dim; i++) {
      row[i] = isSet(record, at, i) ? 1 : -1;
    }
    Arrays.fill(row, dim, centroids.width(), 0);
  }

  @Override
  public void score(Query query, int deltaBits, ChunkBatch lists, long[] keys, int count) {
    throw new UnsupportedOperationException("bits leave no delta");
  }

  @Override
  public Scanner newScanner(DeltaCodec deltas) {
    return new BitScanner();
  }

  private static boolean isSet(byte[] record, int at, int bit) {
    return (record[at + bit / Byte.SIZE] >> (bit % Byte.SIZE) & 1) != 0;
  }

  private static int signs(float[] row, int from, int count) {
    int word = 0;
    for (int i = 0; i < count; i++) {
      word |= (-Float.floatToRawIntBits(Math.max(row[from + i], 0)) >>> 31) << i;
    }
    return word;
  }

  private final class BitScanner extends ScanRuns implements Scanner {
    private final Kernels kernels = Kernels.get();
    private final int[] bits = new int[centroids.width() / Integer.SIZE];

    @Override
    public void start(Query query) {
      for (int word = 0; word < bits.length; word++) {
        bits[word] = signs(query.working(), word * Integer.SIZE, Integer.SIZE);
      }
    }

    @Override
    public void scan(ChunkBatch lists, int from, int to, TopKCollector best) {
      offerAll(lists, from, to, best);
    }

    @Override
    int scanRun(ChunkBatch lists, int from, int to, float threshold, long[] into) {
      return kernels.scanBits(bits, lists, from, to, threshold, into);
    }
  }
}
