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

  /** Runs queries on one index, until it is closed. Thread-safe. */
  public static final class Runner implements AutoCloseable {
    private final SearchSpec spec;
    private final VectorIndex index;
    private final @Nullable Filter filter;
    private final SearchOptions options;

    private Runner(SearchSpec spec, VectorIndex index, @Nullable Filter filter) {
      this.spec = spec;
      this.index = index;
      this.filter = filter;
      options = filter == null ? spec.options : spec.options.filter(filter);
    }

    /** Refuses a query that the index can't take with a message that starts with its name. */
    public Hits run(String name, float[] query) {
      try {
        return spec.maxDistance == null
            ? index.search(query, spec.k, options)
            : index.searchWithin(query, spec.maxDistance.floatValue(), spec.k, options);
      } catch (IllegalArgumentException e) {
        throw new BadInputException(name + ": " + e.getMessage(), e);
      }
    }

    /** Frees what the filter holds off the heap. */
    @Override
    public void close() {
      if (filter != null) {
        filter.release();
      }
    }
  }

  public Runner bind(VectorIndex index, int queries) {
    return new Runner(
        this,
        index,
        filter == null || queries < QUERIES_TO_PREPARE_FOR ? filter : index.prepare(filter));
  }
}
