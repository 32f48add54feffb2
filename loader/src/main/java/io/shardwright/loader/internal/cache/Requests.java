package io.shardwright.loader.internal.cache;

import io.shardwright.format.StoreException;
import io.shardwright.format.internal.storage.Deadline;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** The threads that wait for a store, and how others wait for them. They end when idle. */
final class Requests {
  private static final int IDLE_SECONDS = 30;

  /** How often a thread that waits looks at its search's deadline. */
  private static final int POLL_MILLIS = 5;

  private final ThreadPoolExecutor pool;

  Requests(int threads) {
    pool =
        new ThreadPoolExecutor(
            threads,
            threads,
            IDLE_SECONDS,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            task -> {
              Thread thread = new Thread(task, "shardwright-fetch");
              thread.setDaemon(true);
              return thread;
            });
    pool.allowCoreThreadTimeOut(true);
  }

  /** Runs a task on the calling thread if no other can be had, as others may be waiting for it. */
  void start(Runnable task) {
    try {
      pool.execute(task);
    } catch (RejectedExecutionException | OutOfMemoryError noThread) {
      task.run();
    }
  }

  /** A task's result, or what it threw. */
  static <T> T await(Future<T> task) {
    Deadline deadline = Deadline.current();
    while (true) {
      try {
        return task.get(POLL_MILLIS, TimeUnit.MILLISECONDS);
      } catch (TimeoutException notYet) {
        deadline.check();
      } catch (InterruptedException e) {
        throw interrupted(e);
      } catch (ExecutionException e) {
        if (e.getCause() instanceof Error error) {
          throw error;
        }
        throw e.getCause() instanceof RuntimeException failure
            ? failure
            : new StoreException(String.valueOf(e.getCause()), e.getCause());
      }
    }
  }

  /** Waits a little for a monitor that the caller holds. The caller looks again. */
  @SuppressWarnings("WaitNotInLoop")
  static void waitOn(Object monitor) {
    Deadline.current().check();
    try {
      monitor.wait(POLL_MILLIS);
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  private static StoreException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new StoreException("The thread was interrupted while it waited for the store.", cause);
  }

  void close() {
    pool.shutdown();
  }
}
