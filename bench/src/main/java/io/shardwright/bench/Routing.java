package io.shardwright.bench;

import io.shardwright.datasets.internal.DataSet;
import io.shardwright.datasets.internal.GroundTruth;
import io.shardwright.datasets.internal.Recall;
import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.CentroidSearcher;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.Lanes;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Searcher;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Times an index's router against a comparison with every centroid: {@code INDEX DATA_SET}. */
public final class Routing {
  private static final int K = 10;
  private static final int REFINE = 100;
  private static final int[] PROBES = {8, 32, 128};

  private final OpenIndex index;
  private final Router routed;
  private final Router flat;
  private final float[][] queries;
  private final float[][] working;
  private final Recall recall;

  private Routing(OpenIndex index, Path data) {
    this.index = index;
    Model model = index.model();
    routed = model.router();
    flat = Router.flat(model.centroids());
    try (VectorFile file = VectorFile.open(data.resolve(DataSet.QUERIES))) {
      queries = file.readAll();
    }
    working = new float[queries.length][model.settings().width()];
    for (int i = 0; i < queries.length; i++) {
      model.transform().apply(queries[i], 1, working[i]);
    }
    GroundTruth truth = GroundTruth.read(data.resolve(GroundTruth.NEIGHBORS));
    recall = new Recall(truth, K, model.settings().metric(), null);
  }

  public static void main(String[] args) {
    LocalStorage storage = new LocalStorage(Path.of(args[0]));
    Manifest head = new Repository(storage).head();
    OpenIndex index = new OpenIndex(ModelFile.read(storage, head), Snapshot.open(storage, head));
    Routing routing = new Routing(index, Path.of(args[1]));
    Timing.printRow(
        "Lists", "Task", "Flat, µs", "Routed, µs", "Ratio", "Flat recall", "Routed recall");
    for (int probes : PROBES) {
      routing.compareSearches(probes);
    }
    routing.compareAssignment();
    index.endLease();
  }

  private void compareSearches(int probes) {
    CentroidSearcher everywhere = flat.searcher(index.chunks().occupied());
    CentroidSearcher nearby = routed.searcher(index.chunks().occupied());
    print(
        "a query's " + probes + " probes",
        Timing.fastest(0, () -> route(everywhere, probes)),
        Timing.fastest(1, () -> route(nearby, probes)),
        recallWith(everywhere, probes),
        recallWith(nearby, probes));
  }

  /**
   * Here the flat product is tiled over the batch, and recall is the share of nearest centroids.
   */
  private void compareAssignment() {
    Points points = new Points(working[0].length, working.length);
    Arrays.stream(working).forEach(row -> points.add(row, 1));
    int[] exact = new int[points.size()];
    int[] found = new int[points.size()];
    float[] distances = new float[points.size()];
    CentroidFinder everywhere = flat.finder();
    CentroidFinder nearby = routed.finder();
    print(
        "assigning a row",
        Timing.fastest(0, () -> everywhere.nearest(points, exact, distances)),
        Timing.fastest(1, () -> nearby.nearest(points, found, distances)),
        1,
        IntStream.range(0, exact.length).filter(i -> exact[i] == found[i]).count()
            / (double) exact.length);
  }

  private void route(CentroidSearcher centroids, int probes) {
    for (float[] query : working) {
      centroids.findNearest(query, probes);
    }
  }

  private double recallWith(CentroidSearcher centroids, int probes) {
    Searcher searcher = index.borrowSearcher();
    long hits = 0;
    for (int i = 0; i < queries.length; i++) {
      long[] plan = new long[centroids.findNearest(working[i], probes)];
      float halfSquare = Lanes.square(working[i], 0, working[i].length) / 2;
      Arrays.setAll(
          plan,
          rank ->
              Keys.of(
                  Keys.cost(centroids.keys()[rank]) + halfSquare,
                  Keys.payload(centroids.keys()[rank])));
      Found found =
          searcher.searchPlanned(queries[i], K, new SearchParameters(plan.length, REFINE), plan);
      List<String> ids =
          IntStream.range(0, found.hits())
              .mapToObj(
                  hit -> Long.toString(index.store().longId(found.chunk(hit), found.row(hit))))
              .toList();
      hits += recall.hits(i, queries[i], ids);
    }
    return hits / (double) (K * queries.length);
  }

  private void print(
      String task,
      double flatSeconds,
      double routedSeconds,
      double flatRecall,
      double routedRecall) {
    Timing.printRow(
        String.format(Locale.ROOT, "%,d", index.model().clusters()),
        task,
        String.format(Locale.ROOT, "%.0f", flatSeconds * 1e6 / queries.length),
        String.format(Locale.ROOT, "%.1f", routedSeconds * 1e6 / queries.length),
        String.format(Locale.ROOT, "%.1f×", flatSeconds / routedSeconds),
        String.format(Locale.ROOT, "%.4f", flatRecall),
        String.format(Locale.ROOT, "%.4f", routedRecall));
  }
}
