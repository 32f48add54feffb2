package io.shardwright.bench;

import io.shardwright.bench.SearchProtocol.Request;
import io.shardwright.bench.SearchProtocol.Search;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Our side of {@link SearchProtocol}. Arguments: an index and a query file. The harness compiles it
 * against the first release too, so it keeps to the public API of that release.
 */
public final class SearchEngine {
  /** The ways that take a recall get it as probes: recall = 1 - RECALL_SCALE / probes. */
  private static final double RECALL_SCALE = 10;

  /** An adaptive search may scan this many times the lists that it scans on average. */
  private static final double HEADROOM = 1.8;

  private final VectorIndex index;
  private final Map<List<Integer>, SearchOptions> adaptive = new HashMap<>();

  private SearchEngine(VectorIndex index) {
    this.index = index;
  }

  public static void main(String[] arguments) throws IOException {
    try (VectorIndex index = VectorIndex.open(Path.of(arguments[0]))) {
      String facts =
          VectorIndex.kernels() + " " + index.lists() + " " + Runtime.version().feature();
      SearchProtocol.serve(Path.of(arguments[1]), facts, new SearchEngine(index)::prepare);
    }
  }

  private Search prepare(Request request, float[][] queries) {
    int k = request.k();
    SearchOptions effort = effort(request, queries);
    SearchOptions options = request.refine() == 0 ? effort : effort.refine(request.refine());
    if (request.isBatch()) {
      return ids -> {
        List<Hits> all = index.searchBatch(queries, k, options);
        for (int query = 0; query < queries.length; query++) {
          copyIds(all.get(query), ids[query]);
        }
      };
    }
    return ids -> {
      for (int query = 0; query < queries.length; query++) {
        copyIds(index.search(queries[query], k, options), ids[query]);
      }
    };
  }

  private SearchOptions effort(Request request, float[][] queries) {
    int probes = request.probes();
    return switch (request.way()) {
      case "default" -> SearchOptions.defaults();
      case "recall", "recall+refine" -> SearchOptions.defaults().recall(1 - RECALL_SCALE / probes);
      case "fixed" -> SearchOptions.defaults().probes(probes);
      case "adaptive" ->
          adaptive.computeIfAbsent(
              List.of(probes, request.k()), key -> withMeanProbes(probes, request.k(), queries));
      default -> throw new IllegalArgumentException("There is no way " + request.way() + ".");
    };
  }

  private static void copyIds(Hits hits, long[] ids) {
    for (int i = 0; i < hits.size(); i++) {
      ids[i] = hits.longId(i);
    }
  }

  /** Adjusts the margin until about so many lists are scanned. It never looks at recall. */
  private SearchOptions withMeanProbes(int probes, int k, float[][] queries) {
    int most = (int) Math.ceil(HEADROOM * probes);
    int least = Math.max(1, most / 24);
    double margin = 2;
    for (int step = 0; step < 6; step++) {
      SearchOptions options =
          SearchOptions.defaults().adaptiveProbes(least, most, margin).refine(k);
      double probed =
          Arrays.stream(queries)
              .limit(50)
              .mapToLong(query -> index.search(query, k, options).statistics().listsProbed())
              .average()
              .orElseThrow();
      margin *= Math.pow(probes / probed, 0.35);
    }
    return SearchOptions.defaults().adaptiveProbes(least, most, margin);
  }
}
