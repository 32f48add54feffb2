package io.shardwright.loader;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Gathers single queries from any number of threads into batches, which a few threads of its own
 * answer. A batch leaves when it is full, or when its first query has waited long enough.
 *
 * <p>Handing a query over costs time, so it is for callers that must not block and for shedding
 * load; a thread that can wait does better to call {@link VectorIndex#search}. Futures complete on
 * the batcher's threads: attach slow work with the {@code Async} methods.
 */
public final class DynamicBatcher implements AutoCloseable {
  private static final long REST_WITHOUT_MEMORY = TimeUnit.MILLISECONDS.toNanos(10);

  private record Request(
      float[] query, int k, SearchOptions options, long arrived, CompletableFuture<Hits> result) {}

  private final VectorIndex index;
  private final int maxBatch;
  private final long maxDelayNanos;
  private final int queueCapacity;
  private final List<Thread> threads = new ArrayList<>();
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final ArrayDeque<Request> queue = new ArrayDeque<>();
  private boolean isClosed;

  private DynamicBatcher(Builder builder) {
    index = builder.index;
    maxBatch = Math.min(builder.maxBatch, builder.queueCapacity);
    maxDelayNanos = builder.maxDelayNanos;
    queueCapacity = builder.queueCapacity;
    for (int i = 0; i < builder.threads; i++) {
      threads.add(new Thread(this::work, "shardwright-batcher-" + i));
      threads.get(i).setDaemon(true);
    }
  }

  /** Starts to describe a batcher over an index, which it will not close. */
  public static Builder builder(VectorIndex index) {
    return new Builder(index);
  }

  /**
   * Queues a copy of a query, and never blocks. The future fails with what {@link
   * VectorIndex#search} would throw, and a bad query harms no other. One that is cancelled before
   * its batch leaves is not searched.
   *
   * @throws RejectedExecutionException if the queue is full, or the batcher is closed
   */
  public CompletableFuture<Hits> submit(float[] query, int k, SearchOptions options) {
    Request request =
        new Request(query.clone(), k, options, System.nanoTime(), new CompletableFuture<>());
    lock.lock();
    try {
      if (isClosed || queue.size() == queueCapacity) {
        throw new RejectedExecutionException(
            isClosed
                ? "The batcher is closed."
                : queueCapacity + " queries are waiting already.\nTry again later.");
      }
      queue.add(request);
      if (queue.size() == 1 || queue.size() % maxBatch == 0) {
        changed.signal();
      }
      return request.result;
    } finally {
      lock.unlock();
    }
  }

  /**
   * Refuses further queries, answers those that are queued, and waits for that. It does not wait if
   * a future's callback calls it, or once the caller is interrupted.
   */
  @Override
  public void close() {
    lock.lock();
    try {
      isClosed = true;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
    try {
      for (int i = 0; i < threads.size() && !threads.contains(Thread.currentThread()); i++) {
        threads.get(i).join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Outlives a full heap, or the futures that come later would never complete. */
  private void work() {
    List<Request> batch = new ArrayList<>();
    for (boolean goesOn = true; goesOn; ) {
      try {
        goesOn = !batch.isEmpty() || takeBatch(batch);
        answerAll(batch);
        batch.clear();
      } catch (OutOfMemoryError e) {
        LockSupport.parkNanos(REST_WITHOUT_MEMORY);
      }
    }
  }

  private void answerAll(List<Request> batch) {
    batch.removeIf(request -> request.result.isDone());
    int from = 0;
    for (int i = 1; i <= batch.size(); i++) {
      if (i == batch.size() || !isAlike(batch.get(from), batch.get(i))) {
        answer(batch.subList(from, i));
        from = i;
      }
    }
  }

  /** Waits for a batch. Returns false once the batcher is closed and drained. */
  private boolean takeBatch(List<Request> batch) {
    lock.lock();
    try {
      for (long wait = nanosUntilDue(); wait > 0; wait = nanosUntilDue()) {
        try {
          long unused = changed.awaitNanos(wait);
        } catch (InterruptedException ignored) {
          // A callback interrupted its thread. Only close ends it, or futures would never complete.
        }
      }
      while (batch.size() < maxBatch && !queue.isEmpty()) {
        batch.add(queue.element());
        queue.remove();
      }
      if (!queue.isEmpty()) {
        changed.signal();
      }
      return !batch.isEmpty();
    } finally {
      lock.unlock();
    }
  }

  private long nanosUntilDue() {
    if (isClosed || queue.size() >= maxBatch) {
      return 0;
    }
    return queue.isEmpty()
        ? Long.MAX_VALUE
        : maxDelayNanos - (System.nanoTime() - queue.element().arrived);
  }

  private static boolean isAlike(Request a, Request b) {
    return a.k == b.k && Objects.equals(a.options, b.options);
  }

  private void answer(List<Request> alike) {
    Request first = alike.get(0);
    try {
      if (alike.size() == 1) {
        first.result.complete(index.search(first.query, first.k, first.options));
        return;
      }
      float[][] queries = alike.stream().map(Request::query).toArray(float[][]::new);
      List<Hits> all = index.searchBatch(queries, first.k, first.options);
      for (int i = 0; i < alike.size(); i++) {
        alike.get(i).result.complete(all.get(i));
      }
    } catch (RuntimeException | Error e) {
      if (alike.size() == 1) {
        first.result.completeExceptionally(e);
      } else {
        alike.forEach(request -> answer(List.of(request)));
      }
    }
  }

  /** The settings of a batcher. Not thread-safe. */
  public static final class Builder {
    private final VectorIndex index;
    private int maxBatch = 32;
    private long maxDelayNanos;
    private int queueCapacity = 4096;
    private int threads = Runtime.getRuntime().availableProcessors();

    private Builder(VectorIndex index) {
      this.index = Objects.requireNonNull(index, "index");
    }

    /** The most queries in a batch; 32 unless set. */
    public Builder maxBatch(int queries) {
      maxBatch = SearchOptions.atLeastOne("maxBatch", queries);
      return this;
    }

    /**
     * How long a query may wait for its batch to fill. Zero unless set: batches then form only
     * while every thread is busy.
     */
    public Builder maxDelay(Duration delay) {
      if (delay.isNegative()) {
        throw new IllegalArgumentException("maxDelay is " + delay + ", and must not be negative.");
      }
      maxDelayNanos = TimeUnit.NANOSECONDS.convert(delay);
      return this;
    }

    /** The most queries that may wait; 4,096 unless set. */
    public Builder queueCapacity(int queries) {
      queueCapacity = SearchOptions.atLeastOne("queueCapacity", queries);
      return this;
    }

    /** The threads that search; one for each processor unless set. */
    public Builder threads(int count) {
      threads = SearchOptions.atLeastOne("threads", count);
      return this;
    }

    /** Starts the threads. */
    public DynamicBatcher start() {
      DynamicBatcher batcher = new DynamicBatcher(this);
      batcher.threads.forEach(Thread::start);
      return batcher;
    }
  }
}
