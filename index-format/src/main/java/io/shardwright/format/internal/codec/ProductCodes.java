package io.shardwright.format.internal.codec;

import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Codebook;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.PackedBook;
import io.shardwright.kernels.internal.ScanTable;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The default scan tier: 4-bit product codes of the direction from a row's centroid to the row, in
 * subspaces of equal length.
 */
public final class ProductCodes extends BlockRecords {

  private final Centroids centroids;
  private final Codebook codebook;
  private final boolean innerProduct;
  private volatile @Nullable PackedBook asPacked;

  public ProductCodes(Centroids centroids, Codebook codebook, boolean innerProduct) {
    super(codebook.codes());
    this.centroids = centroids;
    this.codebook = codebook;
    this.innerProduct = innerProduct;
  }

  @Override
  public void writeTo(ByteSink out) {
    out.putFloats(codebook.words());
  }

  public Codebook codebook() {
    return codebook;
  }

  public Centroids centroids() {
    return centroids;
  }

  @Override
  public void encode(float[] rows, int[] clusters, int count, byte[] records, int stride) {
    Kernels.get()
        .encodeCodes(
            rows, clusters, count, centroids.rows(), codebook, !innerProduct, records, 0, stride);
  }

  @Override
  public void predict(byte[] record, int at, int cluster, float[] row) {
    centroids.rows().get(cluster, row, 0);
    float length = radius(record, at);
    for (int code = 0; code < codebook.codes(); code++) {
      codebook.add(code, Blocks.code(record, at, code), length, row);
    }
  }

  @Override
  public void score(Query query, int deltaBits, ChunkBatch lists, long[] keys, int count) {
    if (codebook.codeDims() == CodecSettings.CODE_DIMS) {
      Kernels.get()
          .refine(
              query.working(),
              innerProduct,
              centroids.rows(),
              codebook,
              deltaBits,
              lists,
              keys,
              count);
    } else {
      Kernels.get()
          .scoreDeltas(
              query.working(),
              innerProduct,
              centroids.rows(),
              book(),
              deltaBits,
              lists,
              keys,
              count);
    }
  }

  @Override
  public Scanner newScanner(DeltaCodec deltas) {
    return new TableScanner(
        centroids,
        false,
        // Not a lambda: linking the first would slow a new JVM's first query.
        new Function<>() {
          @Override
          public TableScanner.Table apply(TablePrecision precision) {
            return precision == TablePrecision.INT8
                ? new ByteTable()
                : new PackedLookups(book(), precision);
          }
        });
  }

  @Override
  public PackedBook book() {
    PackedBook book = asPacked;
    if (book == null) {
      book = PackedBook.of(codebook);
      asPacked = book;
    }
    return book;
  }

  private final class ByteTable implements TableScanner.Table {
    private final Kernels kernels = Kernels.get();
    private final ScanTable table = new ScanTable(codebook);

    @Override
    public void fill(float[] query, int cluster) {
      kernels.fillTable(query, codebook, table);
    }

    @Override
    public void scan(Blocks.Term term, ChunkBatch lists, int from, int to, TopKCollector best) {
      kernels.scan(table, term, lists, from, to, best);
    }
  }
}
