package io.shardwright.loader;

import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.model.Model;
import io.shardwright.loader.Hits.Pick;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Searcher;
import io.shardwright.loader.internal.search.Selection;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;

/** Each kind of search, on one version. The caller holds a lease on it. */
final class Searches {
  /** The most hits that one search returns. */
  private static final int MAX_K = 1_000_000;

  private static final int FIRST_K_OF_A_RANGE = 16;

  private Searches() {}

  static int checkK(int k) {
    if (k < 1 || k > MAX_K) {
      throw new IllegalArgumentException("k is " + k + ", and must be from 1 to " + MAX_K + ".");
    }
    return k;
  }

  static Hits nearest(OpenIndex index, float[] query, int k, SearchOptions options) {
    Filter filter = options.filterOrNull();
    Selection selection = filter == null ? null : filter.selectIn(index);
    SearchParameters parameters = options.parameters(index.defaultParameters(), k);
    try (Searcher searcher = index.borrowSearcher()) {
      searcher.setPrecision(options.tablePrecision());
      Found found;
      if (options.isExhaustive()) {
        found = searcher.searchExhaustively(query, k, selection);
      } else if (selection != null) {
        found = searcher.searchFiltered(query, k, parameters, options.wantedRecall(), selection);
      } else {
        found = searcher.search(query, k, parameters);
      }
      return new Hits(index, found, options.hasAttributes());
    }
  }

  /**
   * Asks for more and more neighbours until one lies beyond the distance. So the effort follows the
   * number of rows in range, and not the limit, and their recall is that of any other search.
   */
  static Hits within(
      OpenIndex index, float[] query, float distance, int limit, SearchOptions options) {
    if (Float.isNaN(distance)) {
      throw new IllegalArgumentException("The distance is NaN, and must be a number.");
    }
    SearchStatistics total = SearchStatistics.NONE;
    int k = options.isExhaustive() ? limit : Math.min(limit, FIRST_K_OF_A_RANGE);
    for (; ; k = Math.min(limit, 4 * k)) {
      Hits hits = nearest(index, query, k, options);
      total = total.plus(hits.statistics());
      if (k == limit || hits.size() < k || hits.distance(k - 1) > distance) {
        List<Pick> inRange = new ArrayList<>();
        for (int i = 0; i < hits.size() && hits.distance(i) <= distance; i++) {
          inRange.add(new Pick(hits, i, hits.distance(i)));
        }
        return Hits.gather(List.of(hits), inRange, total);
      }
    }
  }

  static Hits rerank(Model model, float[] query, Hits hits, int k, IntFunction<float[]> vectors) {
    Query exact = new Query(model.settings().metric(), model.transform());
    exact.set(query);
    int dim = model.settings().dim();
    ByteBuffer row = ByteBuffer.allocate(dim * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    List<Pick> picks = new ArrayList<>();
    for (int i = 0; i < hits.size(); i++) {
      float[] vector = vectors.apply(i);
      if (vector == null || vector.length != dim) {
        throw unusable(hits, i, "is missing, or does not have " + dim + " values");
      }
      row.asFloatBuffer().put(vector);
      float cost = exact.exactCost(row, 0);
      if (!Float.isFinite(cost)) {
        throw unusable(hits, i, "has no finite distance from the query");
      }
      picks.add(new Pick(hits, i, exact.distance(cost)));
    }
    return Hits.gather(List.of(hits), Hits.nearestDistinct(picks, k), hits.statistics());
  }

  private static IllegalArgumentException unusable(Hits hits, int i, String cause) {
    return new IllegalArgumentException(
        "The vector for the id \""
            + hits.stringId(i)
            + "\" "
            + cause
            + ".\nReturn the vector that was indexed.");
  }
}
