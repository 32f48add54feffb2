package io.shardwright.loader;

import io.shardwright.format.TablePrecision;
import io.shardwright.loader.internal.search.BatchSearcher;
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
  private static final int MAX_QUERIES_A_CHUNK = 64;
  private static final int CHUNKS_A_THREAD = 8;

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
        || options.tablePrecision() != TablePrecision.INT8) {
      search(0, queries.length);
    } else {
      index.searchBatch(queries, k, options.effort(index.defaultParameters(), k), new InOrder());
    }
    return Arrays.asList(results);
  }

  List<Hits> run(Executor executor) {
    int threads = Runtime.getRuntime().availableProcessors();
    Chunks chunks =
        new Chunks(Math.min(MAX_QUERIES_A_CHUNK, 1 + queries.length / (CHUNKS_A_THREAD * threads)));
    try {
      for (int i = 0; i < Math.min(threads, chunks.count - 1); i++) {
        executor.execute(chunks);
      }
    } catch (RejectedExecutionException full) {
      // This thread does what the executor won't.
    } finally {
      // Whatever happened, the lease must outlast the chunks that other threads have taken.
      chunks.run();
      chunks.done.acquireUninterruptibly(chunks.count);
    }
    for (Throwable failure : chunks.failures) {
      if (failure instanceof Error error) {
        throw error;
      } else if (failure != null) {
        throw (RuntimeException) failure;
      }
    }
    return Arrays.asList(results);
  }

  private void search(int from, int to) {
    for (int i = from; i < to; i++) {
      long began = System.nanoTime();
      try {
        results[i] = counts.answered(Searches.nearest(index, queries[i], k, options), began);
      } catch (IllegalArgumentException e) {
        throw BatchSearcher.naming(i, e);
      }
    }
  }

  /** Takes the results of queries that were searched together, and shares their time out. */
  private final class InOrder implements Consumer<Searcher> {
    private long began = System.nanoTime();
    private int done;

    @Override
    public void accept(Searcher found) {
      results[done++] = counts.answered(new Hits(index, found, options.hasAttributes()), began);
      began = System.nanoTime();
    }
  }

  /** Threads take chunks until none is left, so a task that starts late touches nothing. */
  private final class Chunks implements Runnable {
    private final int size;
    private final int count;
    private final AtomicInteger next = new AtomicInteger();
    private final Semaphore done = new Semaphore(0);
    private final @Nullable Throwable[] failures;

    Chunks(int size) {
      this.size = size;
      count = (queries.length + size - 1) / size;
      failures = new Throwable[count];
    }

    @Override
    public void run() {
      for (int chunk = next.getAndIncrement(); chunk < count; chunk = next.getAndIncrement()) {
        try {
          search(chunk * size, Math.min(queries.length, (chunk + 1) * size));
        } catch (RuntimeException | Error e) {
          failures[chunk] = e;
        } finally {
          done.release();
        }
      }
    }
  }
}
