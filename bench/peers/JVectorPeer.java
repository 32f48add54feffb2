import io.github.jbellis.jvector.disk.ReaderSupplier;
import io.github.jbellis.jvector.disk.ReaderSupplierFactory;
import io.github.jbellis.jvector.graph.GraphIndexBuilder;
import io.github.jbellis.jvector.graph.GraphSearcher;
import io.github.jbellis.jvector.graph.ImmutableGraphIndex;
import io.github.jbellis.jvector.graph.ListRandomAccessVectorValues;
import io.github.jbellis.jvector.graph.RandomAccessVectorValues;
import io.github.jbellis.jvector.graph.SearchResult.NodeScore;
import io.github.jbellis.jvector.graph.disk.OnDiskGraphIndex;
import io.github.jbellis.jvector.graph.disk.OnDiskGraphIndexWriter;
import io.github.jbellis.jvector.graph.disk.feature.Feature;
import io.github.jbellis.jvector.graph.disk.feature.FeatureId;
import io.github.jbellis.jvector.graph.disk.feature.FusedPQ;
import io.github.jbellis.jvector.graph.disk.feature.InlineVectors;
import io.github.jbellis.jvector.graph.similarity.DefaultSearchScoreProvider;
import io.github.jbellis.jvector.graph.similarity.ScoreFunction;
import io.github.jbellis.jvector.graph.similarity.SearchScoreProvider;
import io.github.jbellis.jvector.quantization.PQVectors;
import io.github.jbellis.jvector.quantization.ProductQuantization;
import io.github.jbellis.jvector.util.Bits;
import io.github.jbellis.jvector.vector.VectorSimilarityFunction;
import io.github.jbellis.jvector.vector.VectorizationProvider;
import io.github.jbellis.jvector.vector.types.VectorFloat;
import io.shardwright.bench.ColdQueries;
import io.shardwright.bench.SearchProtocol;
import io.shardwright.bench.SearchProtocol.Request;
import io.shardwright.bench.SearchProtocol.Search;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ForkJoinPool;
import java.util.function.IntFunction;

/**
 * JVector's graph in a mapped file. The way fused-pq walks by the product codes beside each node
 * and reranks in float32; the way float32 walks by the vectors. Arguments: {@code build|search|cold
 * FOLDER l2|ip [QUERIES [BEAM]]}.
 */
public final class JVectorPeer {
  private static final int DEGREE = 32;
  private static final int BUILD_BEAM = 100;
  private static final float OVERFLOW = 1.2f;
  private static final float ALPHA = 1.2f;
  private static final int DIMENSIONS_PER_CODE = 4;
  private static final VectorizationProvider PROVIDER = VectorizationProvider.getInstance();

  private final GraphSearcher searcher;
  private final VectorSimilarityFunction similarity;

  private JVectorPeer(GraphSearcher searcher, VectorSimilarityFunction similarity) {
    this.searcher = searcher;
    this.similarity = similarity;
  }

  public static void main(String[] arguments) throws Exception {
    Path file = Path.of(arguments[1], "graph");
    VectorSimilarityFunction similarity =
        arguments[2].equals("l2")
            ? VectorSimilarityFunction.EUCLIDEAN
            : VectorSimilarityFunction.DOT_PRODUCT;
    if (arguments[0].equals("build")) {
      build(file, similarity);
      return;
    }
    if (arguments[0].equals("cold")) {
      Request request = new Request("fused-pq", false, Integer.parseInt(arguments[4]), 0, 10);
      ColdQueries.run(
          file.getParent(), Path.of(arguments[3]), () -> open(file, similarity, request));
      return;
    }
    try (ReaderSupplier readers = ReaderSupplierFactory.open(file);
        GraphSearcher searcher = new GraphSearcher(OnDiskGraphIndex.load(readers))) {
      String facts = PROVIDER.getClass().getSimpleName();
      SearchProtocol.serve(
          Path.of(arguments[3]), facts, new JVectorPeer(searcher, similarity)::prepare);
    }
  }

  private static ColdQueries.Opened open(
      Path file, VectorSimilarityFunction similarity, Request request) throws IOException {
    ReaderSupplier readers = ReaderSupplierFactory.open(file);
    JVectorPeer peer =
        new JVectorPeer(new GraphSearcher(OnDiskGraphIndex.load(readers)), similarity);
    return new ColdQueries.Opened() {
      @Override
      public long[] search(float[] query) throws IOException {
        long[][] ids = new long[1][request.k()];
        peer.prepare(request, new float[][] {query}).run(ids);
        return ids[0];
      }

      @Override
      public void close() throws IOException {
        peer.searcher.close();
        readers.close();
      }
    };
  }

  private static List<VectorFloat<?>> vectors(float[][] rows) {
    return Arrays.stream(rows)
        .<VectorFloat<?>>map(PROVIDER.getVectorTypeSupport()::createFloatVector)
        .toList();
  }

  private static void build(Path file, VectorSimilarityFunction similarity) throws IOException {
    List<VectorFloat<?>> all = vectors(SearchProtocol.readRows(System.in));
    int dim = all.get(0).length();
    RandomAccessVectorValues rows = new ListRandomAccessVectorValues(all, dim);
    boolean centers = similarity == VectorSimilarityFunction.EUCLIDEAN;
    ProductQuantization quantizer =
        ProductQuantization.compute(rows, dim / DIMENSIONS_PER_CODE, 256, centers);
    PQVectors codes = quantizer.encodeAll(rows, ForkJoinPool.commonPool());
    try (GraphIndexBuilder builder =
        new GraphIndexBuilder(rows, similarity, DEGREE, BUILD_BEAM, OVERFLOW, ALPHA, true)) {
      ImmutableGraphIndex graph = builder.build(rows);
      try (ImmutableGraphIndex.View view = graph.getView();
          OnDiskGraphIndexWriter writer =
              new OnDiskGraphIndexWriter.Builder(graph, file)
                  .with(new InlineVectors(dim))
                  .with(new FusedPQ(graph.maxDegree(), quantizer))
                  .build()) {
        Map<FeatureId, IntFunction<Feature.State>> states = new EnumMap<>(FeatureId.class);
        states.put(FeatureId.INLINE_VECTORS, row -> new InlineVectors.State(rows.getVector(row)));
        states.put(FeatureId.FUSED_PQ, row -> new FusedPQ.State(view, codes, row));
        writer.write(states);
      }
    }
  }

  private Search prepare(Request request, float[][] queries) {
    List<VectorFloat<?>> asked = vectors(queries);
    boolean isFused = request.way().equals("fused-pq");
    return ids -> {
      for (int query = 0; query < queries.length; query++) {
        SearchScoreProvider scores = scores(asked.get(query), isFused);
        NodeScore[] found =
            searcher.search(scores, request.k(), request.probes(), 0, 0, Bits.ALL).getNodes();
        for (int i = 0; i < found.length; i++) {
          ids[query][i] = found[i].node;
        }
      }
    };
  }

  private SearchScoreProvider scores(VectorFloat<?> query, boolean isFused) {
    ImmutableGraphIndex.ScoringView view = (ImmutableGraphIndex.ScoringView) searcher.getView();
    ScoreFunction.ExactScoreFunction exact = view.rerankerFor(query, similarity);
    return isFused
        ? new DefaultSearchScoreProvider(view.approximateScoreFunctionFor(query, similarity), exact)
        : new DefaultSearchScoreProvider(exact);
  }
}
