package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.settings.CodebookKind;
import io.shardwright.format.internal.settings.Subspaces;
import io.shardwright.kernels.internal.Bytes;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Lanes;
import io.shardwright.kernels.internal.PackedBook;
import java.util.Arrays;

/** As {@link ProductCodes}, for any number of codes of 4 to 8 bits and either kind of codebook. */
public final class PackedCodes extends BlockRecords {
  private static final int BATCH = 64;

  private final Centroids centroids;
  private final Subspaces subspaces;
  private final int wordCount;
  private final boolean perCluster;
  private final boolean innerProduct;
  private final PackedBook book;
  private final float[] words;

  /** Takes over the words, as {@code CodebookTrainer} makes them. */
  public PackedCodes(
      Centroids centroids,
      Subspaces subspaces,
      int bits,
      CodebookKind kind,
      float[] words,
      boolean innerProduct) {
    super(2 * PackedBook.codeBytes(subspaces.count(), bits));
    this.centroids = centroids;
    this.subspaces = subspaces;
    this.words = words;
    this.innerProduct = innerProduct;
    wordCount = 1 << bits;
    perCluster = kind == CodebookKind.PER_CLUSTER;
    book = new PackedBook(subspaces.starts(), bits, perCluster, words);
  }

  @Override
  public void encode(float[] rows, int[] clusters, int count, byte[] records, int stride) {
    Encoding encoding = new Encoding(rows, clusters, records, stride);
    for (int from = 0; from < count; from += BATCH) {
      encoding.encode(from, Math.min(count, from + BATCH));
    }
  }

  @Override
  public void predict(byte[] record, int at, int cluster, float[] row) {
    float[] direction = new float[centroids.width()];
    book.decode(record, at, cluster, direction, direction.length);
    centroids.rows().get(cluster, row, 0);
    float length = radius(record, at);
    for (int i = 0; i < direction.length; i++) {
      row[i] += length * direction[i];
    }
  }

  @Override
  public void score(Query query, int deltaBits, ChunkBatch lists, long[] keys, int count) {
    Kernels.get()
        .scoreDeltas(
            query.working(), innerProduct, centroids.rows(), book, deltaBits, lists, keys, count);
  }

  @Override
  public PackedBook book() {
    return book;
  }

  @Override
  public Scanner newScanner(DeltaCodec deltas) {
    return new TableScanner(centroids, perCluster, precision -> new PackedLookups(book, precision));
  }

  @Override
  public void writeTo(ByteSink out) {
    out.putFloats(words);
  }

  /** The work of one call of {@link #encode}. */
  private final class Encoding {
    private final int width = centroids.width();
    private final Tiles points =
        new Tiles(subspaces.longest(), perCluster ? subspaces.count() : BATCH);
    private final float[] centroid = new float[width];
    private final float[] direction = new float[width];
    private final float[] gains = new float[BATCH];
    private final float[] rows;
    private final int[] clusters;
    private final byte[] records;
    private final int stride;

    Encoding(float[] rows, int[] clusters, byte[] records, int stride) {
      this.rows = rows;
      this.clusters = clusters;
      this.records = records;
      this.stride = stride;
    }

    void encode(int from, int to) {
      for (int row = from; row < to; row++) {
        float square = centroids.rows().subtractFrom(rows, row * centroids.width(), clusters[row]);
        float length = (float) Math.sqrt(square);
        gains[row % BATCH] = length > Lanes.NEGLIGIBLE ? 1 / length : 0;
        Arrays.fill(records, row * stride, row * stride + recordBytes(), (byte) 0);
      }
      if (perCluster) {
        chooseByRow(from, to);
      } else {
        chooseBySubspace(from, to);
      }
      for (int row = from; row < to; row++) {
        finish(row);
      }
    }

    private void chooseBySubspace(int from, int to) {
      for (int code = 0; code < subspaces.count(); code++) {
        points.clear();
        int start = subspaces.start(code);
        int length = subspaces.length(code);
        for (int row = from; row < to; row++) {
          points.add(rows, row * width + start, length, gains[row % BATCH]);
        }
        int[] nearest = nearestIn(code);
        for (int row = from; row < to; row++) {
          book.setCode(records, row * stride, code, nearest[row - from]);
        }
      }
    }

    private void chooseByRow(int from, int to) {
      for (int row = from; row < to; row++) {
        points.clear();
        for (int code = 0; code < subspaces.count(); code++) {
          points.add(
              rows,
              row * width + subspaces.start(code),
              subspaces.length(code),
              gains[row % BATCH]);
        }
        int[] nearest = nearestIn(clusters[row]);
        for (int code = 0; code < subspaces.count(); code++) {
          book.setCode(records, row * stride, code, nearest[code]);
        }
      }
    }

    private int[] nearestIn(int which) {
      return points.nearest(words, which * wordCount * subspaces.longest(), wordCount);
    }

    /** Writes the floats that {@link Blocks} defines, and leaves the row's delta. */
    private void finish(int row) {
      int from = row * width;
      book.decode(records, row * stride, clusters[row], direction, width);
      centroids.rows().get(clusters[row], centroid, 0);
      float halfSquare = Lanes.square(rows, from, width) / 2;
      float length = (float) Math.sqrt(2 * halfSquare);
      float along = Lanes.dot(rows, from, direction, 0, width);
      // Codewords nearly at right angles to the residual would get a huge scale.
      float scale = along > length / 8 ? 2 * halfSquare / along : length;
      float offset = halfSquare + scale * Lanes.dot(centroid, 0, direction, 0, width);
      int floats = row * stride + nibbles / 2;
      Bytes.putFloat(records, floats, scale);
      Bytes.putFloat(records, floats + Float.BYTES, innerProduct ? 0 : offset);
      Bytes.putFloat(records, floats + 2 * Float.BYTES, halfSquare);
      for (int i = 0; i < width; i++) {
        rows[from + i] -= length * direction[i];
      }
    }
  }
}
