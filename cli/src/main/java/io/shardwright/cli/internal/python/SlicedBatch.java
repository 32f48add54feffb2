package io.shardwright.cli.internal.python;

import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.search.BatchSearch;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ForkJoinPool;
import java.util.stream.Stream;

/**
 * A batch of queries, searched a slice a call. Python handles a signal only between calls, so a
 * slice is sized to take a tenth of a second.
 */
public final class SlicedBatch {
  private static final long SLICE_NANOS = 100_000_000;
  private static final int FIRST_SLICE = 32;

  /** Bounds the copies of the queries. */
  private static final int MOST_VALUES = 1 << 22;

  private final VectorIndex index;
  private final SharedMatrix queries;
  private final SearchSettings request;
  private final boolean isParallel;
  private final List<Hits> hits = new ArrayList<>();
  private int slice = FIRST_SLICE;

  /** The index is pinned, so that all slices see one version. */
  public SlicedBatch(
      VectorIndex index, SharedMatrix queries, SearchSettings request, boolean isParallel) {
    this.index = index;
    this.queries = queries;
    this.request = request;
    this.isParallel = isParallel;
  }

  /** Searches the next slice, and says whether there is another. */
  public boolean advance() {
    long began = System.nanoTime();
    int first = hits.size();
    float[][] some = new float[Math.min(slice, queries.rows() - first)][];
    Arrays.setAll(some, query -> queries.read(first + query, new float[queries.dim()]));
    try {
      hits.addAll(search(some));
    } catch (IllegalArgumentException e) {
      throw renumbered(e, first, some);
    }
    long fitting = slice * SLICE_NANOS / Math.max(1, System.nanoTime() - began);
    slice = (int) Math.max(1, Math.min(fitting, MOST_VALUES / Math.max(1, queries.dim())));
    return hits.size() < queries.rows();
  }

  public List<Hits> hits() {
    return hits;
  }

  private List<Hits> search(float[][] some) {
    SearchOptions options = request.options();
    if (request.maxDistance() != null) {
      Stream<float[]> each = isParallel ? Stream.of(some).parallel() : Stream.of(some);
      return each.map(query -> request.run(index, query, options)).toList();
    }
    return isParallel
        ? index.searchBatch(some, request.k(), options, ForkJoinPool.commonPool())
        : index.searchBatch(some, request.k(), options);
  }

  /** The loader names a query by its place in the slice. Finds its place in the batch. */
  private IllegalArgumentException renumbered(
      IllegalArgumentException failure, int first, float[][] some) {
    for (int query = 0; query < some.length; query++) {
      try {
        request.run(index, some[query], request.options());
      } catch (IllegalArgumentException e) {
        return BatchSearch.naming(first + query, e);
      }
    }
    return failure;
  }
}
