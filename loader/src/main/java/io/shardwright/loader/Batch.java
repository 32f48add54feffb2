package io.shardwright.loader;

import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.storage.Deadline;
import io.shardwright.loader.internal.search.BatchSearch;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Searcher;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The queries of one call, all answered from one version, on which the caller holds a lease. */
final class Batch {
  private static final int MAX_QUERIES_A_SLICE = 64;
  private static final int SLICES_A_THREAD = 8;

  private final OpenIndex index;
  private final float[][] queries;
  private final int k;
  private final SearchOptions options;
  private final Counts counts;
  private final Hits[] results;

  Batch(OpenIndex index, float[][] queries, int k, SearchOptions options, Counts counts) {
    this.index = index;
    this.queries = queries;
    this.k = k;
    this.options = options;
    this.counts = counts;
    results = new Hits[queries.length];
  }

  List<Hits> run() {
    if (options.filterOrNull() != null
        || options.isExhaustive()
        || !options.shape().isNearestRows()
        || options.tablePrecision() != TablePrecision.INT8) {
      search(0, queries.length);
    } else {
      try (Searcher searcher = index.borrowSearcher()) {
        searcher.searchBatch(
            queries, k, options.parameters(index.defaultParameters(), k), new InOrder());
      }
    }
    return Arrays.asList(results);
  }

  List<Hits> run(Executor executor) {
    int threads = Runtime.getRuntime().availableProcessors();
    Slices slices =
        new Slices(Math.min(MAX_QUERIES_A_SLICE, 1 + queries.length / (SLICES_A_THREAD * threads)));
    try {
      for (int i = 0; i < Math.min(threads, slices.count - 1); i++) {
        executor.execute(slices);
      }
    } catch (RejectedExecutionException full) {
      // This thread does what the executor won't.
    } finally {
      // Whatever happened, the lease must outlast the slices that other threads have taken.
      slices.run();
      slices.done.acquireUninterruptibly(slices.count);
    }
    for (Throwable failure : slices.failures) {
      if (failure instanceof Error error) {
        throw error;
      } else if (failure != null) {
        throw (RuntimeException) failure;
      }
    }
    return Arrays.asList(results);
  }

  private List<Hits> search(int from, int to) {
    for (int i = from; i < to; i++) {
      long began = System.nanoTime();
      try {
        results[i] = counts.answered(Searches.nearest(index, queries[i], k, options), began);
      } catch (IllegalArgumentException e) {
        throw BatchSearch.naming(i, e);
      }
    }
    return Arrays.asList(results).subList(from, to);
  }

  /** Takes the results of queries that were searched together, and shares their time out. */
  private final class InOrder implements Consumer<Found> {
    private long began = System.nanoTime();
    private int done;

    @Override
    public void accept(Found found) {
      results[done++] = counts.answered(Hits.of(index, found, options.shape()), began);
      began = System.nanoTime();
    }
  }

  /** Threads take slices until none is left, so a task that starts late touches nothing. */
  private final class Slices implements Runnable {
    private final int size;
    private final int count;
    private final Deadline deadline = Deadline.current();
    private final AtomicInteger next = new AtomicInteger();
    private final Semaphore done = new Semaphore(0);
    private final @Nullable Throwable[] failures;

    Slices(int size) {
      this.size = size;
      count = (queries.length + size - 1) / size;
      failures = new Throwable[count];
    }

    @Override
    public void run() {
      for (int slice = next.getAndIncrement(); slice < count; slice = next.getAndIncrement()) {
        try {
          int from = slice * size;
          deadline.enforce(() -> search(from, Math.min(queries.length, from + size)));
          index.watch().check();
        } catch (RuntimeException | Error e) {
          failures[slice] = e;
        } finally {
          done.release();
        }
      }
    }
  }
}
