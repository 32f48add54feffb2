package io.shardwright.cli.internal.queries;

import io.shardwright.format.BadInputException;
import io.shardwright.loader.Filter;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import org.jspecify.annotations.Nullable;

/**
 * What to find for each query, whether the command line or a request asks.
 *
 * @param k the most hits
 * @param maxDistance makes it a range search
 */
public record SearchSpec(
    int k, @Nullable Double maxDistance, SearchOptions options, @Nullable Filter filter) {

  /** From so many queries on, it pays to test every row once instead of as each query meets it. */
  private static final int QUERIES_TO_PREPARE_FOR = 32;

  /** Runs queries on one index. Thread-safe. */
  public interface Runner {
    /** Refuses a query that the index can't take with a message that starts with its name. */
    Hits run(String name, float[] query);
  }

  public Runner bind(VectorIndex index, int queries) {
    SearchOptions all =
        filter == null
            ? options
            : options.filter(queries < QUERIES_TO_PREPARE_FOR ? filter : index.prepare(filter));
    return (name, query) -> {
      try {
        return maxDistance == null
            ? index.search(query, k, all)
            : index.searchWithin(query, maxDistance.floatValue(), k, all);
      } catch (IllegalArgumentException e) {
        throw new BadInputException(name + ": " + e.getMessage(), e);
      }
    };
  }
}
