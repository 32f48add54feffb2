package io.shardwright.loader;

import io.shardwright.format.IndexReadException;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.tune.TieAwareRecall;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.source.LiveVersion;
import java.lang.System.Logger.Level;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Takes a live query now and then, searches for it again exhaustively on a thread of its own, and
 * counts how many of those hits the live search had. It then rests long enough to keep within its
 * share of a core. A query that is not taken pays for one volatile read. Thread-safe.
 */
final class RecallMonitor implements Runnable {
  /** The query that ends first after a rest is more likely a slow one, so up to so many pass. */
  private static final int MOST_SKIPPED = 8;

  private static final long LEAST_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  /** Once the file is full, this keeps half an hour of queries in it, or more. */
  private static final long LEAST_REST_OF_A_FULL_FILE = TimeUnit.SECONDS.toNanos(1);

  private final Counts counts;
  private final double coreShare;
  private final @Nullable QuerySampleFile file;

  /** The query that brings this to 0 is taken. */
  private final AtomicInteger countdown = new AtomicInteger();

  private @Nullable LiveVersion live;
  private @Nullable Sample pending;
  private boolean isClosed;
  private boolean hasWarned;

  /** It holds a lease on its version. */
  private static final class Sample {
    final OpenIndex index;
    final float[] query;
    final int k;
    final Hits hits;

    Sample(OpenIndex index, float[] query, int k, Hits hits) {
      this.index = index;
      this.query = query;
      this.k = k;
      this.hits = hits;
    }
  }

  /** With a share of 0 it searches nothing again; with no file either, it takes no query. */
  RecallMonitor(Counts counts, double coreShare, @Nullable QuerySampleFile file) {
    this.counts = counts;
    this.coreShare = coreShare;
    this.file = file;
  }

  void start(LiveVersion watched) {
    live = watched;
    if (coreShare > 0 || file != null) {
      countdown.set(1);
      Thread thread = new Thread(this, "shardwright-recall");
      thread.setDaemon(true);
      thread.start();
    }
  }

  /**
   * Sees a query that was answered from a version on which the caller holds a lease. Filtered ones
   * are passed over, since a filter may call the application's code.
   */
  void see(OpenIndex index, float[] query, int k, SearchOptions options, Hits hits) {
    if (countdown.get() > 0
        && options.filterOrNull() == null
        && !options.isExhaustive()
        && options.shape().isNearestRows()
        && countdown.decrementAndGet() == 0) {
      take(new Sample(index, query.clone(), k, hits));
    }
  }

  /** Sees one of a batch's queries, at random. */
  void see(OpenIndex index, float[][] queries, int k, SearchOptions options, List<Hits> hits) {
    if (countdown.get() > 0 && queries.length > 0) {
      int query = ThreadLocalRandom.current().nextInt(queries.length);
      see(index, queries[query], k, options, hits.get(query));
    }
  }

  private synchronized void take(Sample sample) {
    if (!isClosed && pending == null && sample.index.tryLease()) {
      pending = sample;
      notifyAll();
    }
  }

  @Override
  public void run() {
    try {
      for (Sample sample = next(); sample != null; sample = next()) {
        long began = System.nanoTime();
        try {
          examine(sample);
        } catch (IndexReadException e) {
          Objects.requireNonNull(live).reportFailedFile();
        } catch (RuntimeException | Error e) {
          warnOnce("A query could not be sampled: " + e.getMessage());
        } finally {
          sample.index.endLease();
        }
        // The time that passed is at least the processor time that it took.
        double rest = coreShare == 0 ? 0 : (System.nanoTime() - began) * (1 / coreShare - 1);
        boolean isFull = file != null && file.isFull() && coreShare == 0;
        rest(Math.max((long) rest, isFull ? LEAST_REST_OF_A_FULL_FILE : LEAST_REST_NANOS));
        countdown.set(ThreadLocalRandom.current().nextInt(2, MOST_SKIPPED + 2));
      }
    } catch (InterruptedException e) {
      close();
    }
  }

  private void examine(Sample sample) {
    if (coreShare > 0) {
      Hits exact =
          Searches.nearest(
              sample.index, sample.query, sample.k, SearchOptions.defaults().exhaustive());
      Set<String> ids = new HashSet<>();
      for (int i = 0; i < exact.size(); i++) {
        ids.add(exact.stringId(i));
      }
      int found = 0;
      for (int i = 0; i < sample.hits.size(); i++) {
        float last = exact.distance(exact.size() - 1);
        boolean isListed = ids.contains(sample.hits.stringId(i));
        found += isListed || TieAwareRecall.isHit(sample.hits.distance(i), last) ? 1 : 0;
      }
      sample.index.watch().check();
      // In this order, so that no reader sees more found than there are.
      counts.add(IndexCounter.RECALL_NEIGHBOURS, exact.size());
      counts.add(IndexCounter.RECALL_NEIGHBOURS_FOUND, found);
      counts.add(IndexCounter.RECALL_QUERIES, 1);
    }
    if (file != null) {
      // This unpacks a Hamming query that was given as bytes.
      Model model = sample.index.model();
      Query query = new Query(model.settings().metric(), model.transform());
      query.set(sample.query);
      file.add(query.raw());
    }
  }

  /** The last queries before a quiet time must reach the file too. */
  private @Nullable Sample next() throws InterruptedException {
    while (true) {
      synchronized (this) {
        if (pending == null && !isClosed) {
          TimeUnit.SECONDS.timedWait(this, 5);
        }
        if (pending != null || isClosed) {
          Sample sample = pending;
          pending = null;
          return sample;
        }
      }
      try {
        if (file != null) {
          file.writeIfDue();
        }
      } catch (RuntimeException | Error e) {
        warnOnce("The sampled queries were not saved: " + e.getMessage());
      }
    }
  }

  private synchronized void rest(long nanos) throws InterruptedException {
    long began = System.nanoTime();
    for (long left = nanos; left > 0 && !isClosed; left = nanos - (System.nanoTime() - began)) {
      TimeUnit.NANOSECONDS.timedWait(this, left);
    }
  }

  /** Writes the file. A search that is under way ends by itself. */
  void close() {
    synchronized (this) {
      isClosed = true;
      if (pending != null) {
        pending.index.endLease();
        pending = null;
      }
      notifyAll();
    }
    try {
      if (file != null) {
        file.close();
      }
    } catch (RuntimeException e) {
      warnOnce("The sampled queries were not saved: " + e.getMessage());
    }
  }

  private synchronized void warnOnce(String message) {
    if (!hasWarned) {
      hasWarned = true;
      System.getLogger("io.shardwright").log(Level.WARNING, message);
    }
  }
}
