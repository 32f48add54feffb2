package io.shardwright.cli.internal.server;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Shares a few cores among the requests, so that no cheap one waits for a long one to end.
 *
 * <p>A request runs undisturbed for one slice of time. After that it is long: between its steps it
 * pauses for those that wait. While new and long requests both want to run, each kind gets half of
 * the time. Long ones may take half of the queue, so the other half is always there for new ones.
 */
final class Turns implements AutoCloseable {
  private static final long SLICE = TimeUnit.MILLISECONDS.toNanos(20);

  /** A long request that has a core keeps it at least so long. */
  private static final long LEAST_TURN = TimeUnit.MILLISECONDS.toNanos(2);

  /** A paused request then runs anyway, as those that have the cores may wait for a lock of its. */
  private static final long LONGEST_PAUSE = TimeUnit.SECONDS.toNanos(1);

  private final ExecutorService threads =
      Executors.newCachedThreadPool(work -> new Thread(work, "search"));
  private final int cores;
  private final int mostRequests;
  private final int mostLong;
  private final Queue<Turn> fresh = new ArrayDeque<>();
  private final Queue<Turn> paused = new ArrayDeque<>();
  private int requests;
  private int longRequests;
  private int running;

  /** The time that new requests have had, and that long ones are owed in return. */
  private long owed;

  Turns(int cores, int queue) {
    this.cores = cores;
    mostRequests = cores + queue;
    mostLong = cores + queue / 2;
  }

  /** Refuses a request for which there would be no place now. */
  synchronized void checkRoom() {
    if (requests >= mostRequests) {
      throw Refusal.busy();
    }
  }

  /** Has some work done when its turn comes, or refuses at once. */
  CompletableFuture<Reply> submit(Function<Turn, Reply> work) {
    Turn turn = new Turn(work);
    Turn first;
    synchronized (this) {
      checkRoom();
      fresh.add(turn);
      requests++;
      first = grant();
    }
    start(first);
    return turn.reply;
  }

  synchronized int inFlight() {
    return requests;
  }

  synchronized int longInFlight() {
    return longRequests;
  }

  /** Gives a free core to the next request, and returns it if it has no thread yet. */
  private @Nullable Turn grant() {
    boolean resumes = !paused.isEmpty() && (fresh.isEmpty() || owed >= LEAST_TURN);
    Turn next = running >= cores ? null : resumes ? paused.poll() : fresh.poll();
    if (next == null) {
      return null;
    }
    next.take();
    if (resumes) {
      owed = Math.max(0, owed - LEAST_TURN);
      LockSupport.unpark(next.thread);
      return null;
    }
    return next;
  }

  private void start(@Nullable Turn first) {
    for (Turn turn = first; turn != null; ) {
      try {
        threads.execute(turn);
        return;
      } catch (RejectedExecutionException | OutOfMemoryError noThread) {
        Turn refused = turn;
        turn = refused.end();
        refused.reply.completeExceptionally(Refusal.busy());
      }
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
    try {
      threads.awaitTermination(5, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** One request's use of the cores. Only its own thread calls it. */
  final class Turn implements Runnable {
    private final Function<Turn, Reply> work;
    private final CompletableFuture<Reply> reply = new CompletableFuture<>();
    private volatile boolean hasCore;
    private @Nullable Thread thread;
    private boolean isLong;
    private long began;

    private Turn(Function<Turn, Reply> work) {
      this.work = work;
    }

    /** The thread goes on with the requests that wait, which saves waking another. */
    @Override
    public void run() {
      for (Turn turn = this; turn != null; ) {
        turn = turn.answer();
      }
    }

    /** Its place is free before the client has the reply, and may send the next request. */
    private @Nullable Turn answer() {
      thread = Thread.currentThread();
      began = System.nanoTime();
      Reply answer;
      try {
        answer = work.apply(this);
      } catch (RuntimeException | Error e) {
        Turn next = end();
        reply.completeExceptionally(e);
        return next;
      }
      Turn next = end();
      reply.complete(answer);
      return next;
    }

    /** Lets others run first, if that is due at this {@link System#nanoTime}. */
    void share(long now) {
      if (now - began >= (isLong ? LEAST_TURN : SLICE)) {
        synchronized (Turns.this) {
          becomeLong();
          boolean othersWait =
              !fresh.isEmpty() || running > cores || (!paused.isEmpty() && now - began >= SLICE);
          if (!othersWait) {
            return;
          }
        }
        standAside();
        resume();
      }
    }

    /** Counts the request as long, or refuses it if there are too many. */
    void becomeLong() {
      synchronized (Turns.this) {
        if (!isLong) {
          owe();
          if (longRequests >= mostLong) {
            throw Refusal.busy();
          }
          isLong = true;
          longRequests++;
        }
      }
    }

    /** Gives up the core of a long request, until {@link #resume}. */
    void standAside() {
      Turn next;
      synchronized (Turns.this) {
        hasCore = false;
        running--;
        next = grant();
      }
      start(next);
    }

    void resume() {
      Turn next;
      synchronized (Turns.this) {
        paused.add(this);
        next = grant();
      }
      start(next);
      long end = System.nanoTime() + LONGEST_PAUSE;
      for (long left = LONGEST_PAUSE;
          !hasCore && left > 0 && !Thread.currentThread().isInterrupted();
          left = end - System.nanoTime()) {
        LockSupport.parkNanos(left);
      }
      synchronized (Turns.this) {
        if (!hasCore) {
          paused.remove(this);
          take();
        }
      }
      began = System.nanoTime();
    }

    private void take() {
      running++;
      hasCore = true;
    }

    private void owe() {
      long now = System.nanoTime();
      owed = paused.isEmpty() ? 0 : Math.min(SLICE, owed + now - began);
      began = now;
    }

    private @Nullable Turn end() {
      synchronized (Turns.this) {
        requests--;
        running -= hasCore ? 1 : 0;
        if (isLong) {
          longRequests--;
        } else if (thread != null) {
          owe();
        }
        return grant();
      }
    }
  }
}
