package io.shardwright.loader;

import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Searcher;
import org.jspecify.annotations.Nullable;

/** Runs the searches that make up one result, and adds up their work. The caller holds a lease. */
final class RowFinder {
  private final OpenIndex index;
  private final float[] query;
  private final SearchOptions options;
  private SearchStatistics statistics = SearchStatistics.NONE;

  RowFinder(OpenIndex index, float[] query, SearchOptions options) {
    this.index = index;
    this.query = query;
    this.options = options;
  }

  static SearchStatistics statisticsOf(Found found) {
    return new SearchStatistics(
        found.listsProbed(), found.rowsScanned(), found.rowsRefined(), found.rowsTested());
  }

  /** The {@code k} nearest rows that pass the options' filter, and a second one unless null. */
  Ranking nearest(int k, @Nullable Filter second) {
    Filter filter = options.filterOrNull();
    SearchOptions all =
        second == null ? options : options.filter(filter == null ? second : filter.and(second));
    try (Searcher searcher = index.borrowSearcher()) {
      Found found = Searches.find(index, searcher, query, k, all);
      statistics = statistics.plus(statisticsOf(found));
      return Ranking.of(found);
    }
  }

  SearchStatistics statistics() {
    return statistics;
  }
}
