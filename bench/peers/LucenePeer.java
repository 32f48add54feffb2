import io.shardwright.bench.SearchProtocol;
import io.shardwright.bench.SearchProtocol.Request;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.apache.lucene.codecs.KnnVectorsFormat;
import org.apache.lucene.codecs.lucene104.Lucene104Codec;
import org.apache.lucene.codecs.lucene104.Lucene104HnswScalarQuantizedVectorsFormat;
import org.apache.lucene.document.KnnFloatVectorField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.FloatVectorValues;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LogDocMergePolicy;
import org.apache.lucene.index.VectorSimilarityFunction;
import org.apache.lucene.search.AcceptDocs;
import org.apache.lucene.search.ScoreDoc;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.util.quantization.QuantizedByteVectorValues.ScalarEncoding;

/**
 * Lucene's HNSW over 8-bit vectors in one segment, with the best rows scored again in float32. It
 * asks the segment directly, which spares Lucene the rewriting of a query. Arguments: {@code
 * build|search FOLDER l2|ip [QUERIES]}.
 */
public final class LucenePeer {
  private static final String FIELD = "vector";
  private static final int MAX_CONNECTIONS = 32;
  private static final int BUILD_BEAM = 100;
  private static final int BUFFER_MB = 1900;

  private final LeafReader segment;
  private final FloatVectorValues rows;
  private final VectorSimilarityFunction similarity;

  private LucenePeer(LeafReader segment, VectorSimilarityFunction similarity) throws IOException {
    this.segment = segment;
    this.rows = segment.getFloatVectorValues(FIELD);
    this.similarity = similarity;
  }

  public static void main(String[] arguments) throws IOException {
    VectorSimilarityFunction similarity =
        arguments[2].equals("l2")
            ? VectorSimilarityFunction.EUCLIDEAN
            : VectorSimilarityFunction.MAXIMUM_INNER_PRODUCT;
    try (Directory directory = new MMapDirectory(Path.of(arguments[1]))) {
      if (arguments[0].equals("build")) {
        build(directory, similarity);
        return;
      }
      try (DirectoryReader reader = DirectoryReader.open(directory)) {
        LucenePeer peer = new LucenePeer(reader.leaves().get(0).reader(), similarity);
        SearchProtocol.serve(
            Path.of(arguments[3]),
            "Vector API",
            (request, queries) ->
                ids -> {
                  for (int query = 0; query < queries.length; query++) {
                    peer.search(queries[query], request, ids[query]);
                  }
                });
      }
    }
  }

  /** This merge policy keeps the rows' order, so that a document's number is its row's. */
  private static void build(Directory directory, VectorSimilarityFunction similarity)
      throws IOException {
    KnnVectorsFormat format =
        new Lucene104HnswScalarQuantizedVectorsFormat(
            ScalarEncoding.UNSIGNED_BYTE, MAX_CONNECTIONS, BUILD_BEAM);
    IndexWriterConfig config =
        new IndexWriterConfig()
            .setRAMBufferSizeMB(BUFFER_MB)
            .setMergePolicy(new LogDocMergePolicy())
            .setUseCompoundFile(false)
            .setCodec(
                new Lucene104Codec() {
                  @Override
                  public KnnVectorsFormat getKnnVectorsFormatForField(String field) {
                    return format;
                  }
                });
    try (IndexWriter writer = new IndexWriter(directory, config)) {
      for (float[] row : SearchProtocol.readRows(System.in)) {
        writer.addDocument(List.of(new KnnFloatVectorField(FIELD, row, similarity)));
      }
      writer.forceMerge(1);
    }
  }

  private void search(float[] query, Request request, long[] ids) throws IOException {
    AcceptDocs all = AcceptDocs.fromLiveDocs(null, segment.maxDoc());
    ScoreDoc[] found =
        segment.searchNearestVectors(FIELD, query, request.probes(), all, Integer.MAX_VALUE)
            .scoreDocs;
    if (request.refine() > request.k()) {
      int count = Math.min(request.refine(), found.length);
      for (int i = 0; i < count; i++) {
        found[i].score = similarity.compare(query, rows.vectorValue(found[i].doc));
      }
      Arrays.sort(found, 0, count, (one, other) -> Float.compare(other.score, one.score));
    }
    for (int i = 0; i < Math.min(ids.length, found.length); i++) {
      ids[i] = found[i].doc;
    }
  }
}
