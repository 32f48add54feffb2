package io.shardwright.cli.internal.python;

import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import org.jspecify.annotations.Nullable;

/**
 * What stays the same from query to query. Python keeps it, as each argument of a call costs time.
 *
 * @param width the fewest cells in each row of the reply
 */
public record SearchSettings(
    VectorIndex index,
    int k,
    @Nullable Float maxDistance,
    SearchOptions options,
    boolean hasAttributes,
    boolean hasVectors,
    int width) {

  /** Searches for one query, in a pinned index or with changed options. */
  public Hits run(VectorIndex in, float[] query, SearchOptions with) {
    return maxDistance == null
        ? in.search(query, k, with)
        : in.searchWithin(query, maxDistance, k, with);
  }
}
