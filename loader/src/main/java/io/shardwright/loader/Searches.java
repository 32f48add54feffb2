package io.shardwright.loader;

import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.loader.Hits.Pick;
import io.shardwright.loader.internal.hits.PageCursor;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.hits.RowValues;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Searcher;
import io.shardwright.loader.internal.search.Selection;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Collectors;

/** Each kind of search, on one version. The caller holds a lease on it. */
final class Searches {
  /** The most hits that one search returns. */
  static final int MAX_K = 1_000_000;

  static final int FIRST_K_OF_A_RANGE = 16;

  private Searches() {}

  static int checkK(int k) {
    if (k < 1 || k > MAX_K) {
      throw new IllegalArgumentException("k is " + k + ", and must be from 1 to " + MAX_K + ".");
    }
    return k;
  }

  /** One search for the k nearest rows, of the kind that the options ask for. */
  static Found find(
      OpenIndex index, Searcher searcher, float[] query, int k, SearchOptions options) {
    Filter filter = options.filterOrNull();
    Selection selection = filter == null ? null : filter.selectIn(index);
    SearchParameters parameters = options.parameters(index.defaultParameters(), k);
    searcher.setPrecision(options.tablePrecision());
    if (options.isExhaustive()) {
      return searcher.searchExhaustively(query, k, selection);
    } else if (selection != null) {
      return searcher.searchFiltered(query, k, parameters, options.wantedRecall(), selection);
    }
    return searcher.search(query, k, parameters);
  }

  static Hits nearest(OpenIndex index, float[] query, int k, SearchOptions options) {
    ResultShape shape = options.shape();
    if (shape.isNearestRows()) {
      try (Searcher searcher = index.borrowSearcher()) {
        return Hits.of(index, find(index, searcher, query, k, options), shape);
      }
    }
    RowFinder finder = new RowFinder(index, query, options);
    if (shape.groupBy() != null) {
      return new GroupedSearch(index, finder, shape, Float.POSITIVE_INFINITY).run(k);
    }
    return page(index, finder.nearest(withEarlierPages(k, shape), null), k, shape, finder);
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
    RowFinder finder = new RowFinder(index, query, options);
    ResultShape shape = options.shape();
    if (shape.groupBy() != null) {
      return new GroupedSearch(index, finder, shape, distance).run(limit);
    }
    int most = withEarlierPages(limit, shape);
    int first = options.isExhaustive() ? most : FIRST_K_OF_A_RANGE + shape.after().size();
    Ranking found = Ranking.reaching(distance, first, most, k -> finder.nearest(k, null));
    return page(index, found.within(distance), limit, shape, finder);
  }

  /** The live rows that have some ids and pass the options' filter, in the order of the ids. */
  static Hits fetch(OpenIndex index, List<String> ids, SearchOptions options) {
    ResultShape shape = options.shape();
    if (!shape.isNearestRows()) {
      throw new IllegalArgumentException("Rows that are fetched by id have no groups or pages.");
    }
    Set<Long> places = new LinkedHashSet<>();
    for (String id : ids) {
      byte[] bytes = Ids.parse(index.manifest().idType(), id);
      places.add(bytes == null ? Snapshot.ABSENT : index.chunks().find(bytes));
    }
    places.remove(Snapshot.ABSENT);
    if (options.filterOrNull() != null) {
      // An exhaustive search among the ids returns all that pass, whatever its query.
      float[] anyQuery = new float[index.model().settings().dim()];
      anyQuery[0] = 1;
      Ranking passing =
          new RowFinder(index, anyQuery, options.exhaustive())
              .nearest(Math.max(1, places.size()), Filter.allowIds(ids));
      places.retainAll(Arrays.stream(passing.places()).boxed().collect(Collectors.toSet()));
    }
    Ranking rows = Ranking.of(places.stream().map(at -> new Ranking.Entry(at, Float.NaN)).toList());
    return new Hits(index, rows, shape, SearchStatistics.NONE, null);
  }

  /** Even if every row of the earlier pages is found again, so many rows hold k others. */
  private static int withEarlierPages(int k, ResultShape shape) {
    if (shape.after().size() > MAX_K - k) {
      throw new IllegalArgumentException(
          "The pages of one query hold at most " + MAX_K + " hits.\nNarrow it with a filter.");
    }
    return k + shape.after().size();
  }

  /** The first k rows that no earlier page held. */
  private static Hits page(
      OpenIndex index, Ranking found, int k, ResultShape shape, RowFinder finder) {
    PageCursor served = shape.after().forGroupsOf(null);
    RowValues values = new RowValues(index);
    boolean hasIntegerIds = Ids.fixedBytes(index.manifest().idType()) == Long.BYTES;
    List<Ranking.Entry> fresh = new ArrayList<>();
    for (int hit = 0; hit < found.size() && fresh.size() < k; hit++) {
      byte[] id = values.id(found.places()[hit]);
      if (!served.holds(hasIntegerIds ? Ids.toLong(id) : PageCursor.keyOf(id))) {
        fresh.add(found.get(hit));
      }
    }
    return new Hits(
        index, Ranking.of(fresh), shape, finder.statistics(), new Hits.Page(served, null, null));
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
