package io.shardwright.jobs.internal.local;

import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.LocalWorkspace;
import io.shardwright.format.internal.update.Workspace;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Runs a job's tasks on all cores, times its phases, and tells a listener how far it is. */
public final class Cores {
  /** Any thread may call it. A method that throws ends the job. */
  public interface Listener {
    /** Called before each task, with the share of the tasks at hand that have begun. */
    void running(String phase, double share);

    void finished(String phase, Duration elapsed);

    void note(String text);
  }

  private final Listener listener;
  private final Map<String, Duration> times = new LinkedHashMap<>();
  private String phase = "";
  private long began;

  public Cores(Listener listener) {
    this.listener = listener;
  }

  /** A workspace whose tasks run here. */
  public Workspace workspace(Storage folder) {
    return new LocalWorkspace(folder) {
      @Override
      public void begin(String name) {
        Cores.this.begin(name);
      }

      @Override
      public <T, R> List<R> map(List<T> items, Task<T, R> task) {
        return Cores.this.map(items.size(), () -> item -> task.run(items.get(item)));
      }
    };
  }

  /** Ends the current phase, and returns the time of each so far. */
  public Map<String, Duration> finish() {
    begin("");
    return times;
  }

  void begin(String name) {
    if (!phase.isEmpty()) {
      Duration elapsed = Duration.ofNanos(System.nanoTime() - began);
      times.merge(phase, elapsed, Duration::plus);
      listener.finished(phase, elapsed);
    }
    phase = name;
    began = System.nanoTime();
  }

  void note(String text) {
    listener.note(text);
  }

  /** Lets the listener end a job between steps that are not tasks. */
  void check() {
    listener.running(phase, 0);
  }

  /**
   * The results of the tasks from 0 to {@code count}. Each thread gets a worker of its own. Even
   * after a failure, no task runs once this has returned: the caller may then free the rows.
   */
  <R> List<R> map(int count, Supplier<IntFunction<R>> workers) {
    AtomicReferenceArray<R> results = new AtomicReferenceArray<>(count);
    AtomicInteger next = new AtomicInteger();
    AtomicReference<Throwable> failure = new AtomicReference<>();
    IntStream.range(0, Math.min(count, Runtime.getRuntime().availableProcessors()))
        .parallel()
        .forEach(
            thread -> {
              try {
                IntFunction<R> worker = workers.get();
                for (int task; failure.get() == null && (task = next.getAndIncrement()) < count; ) {
                  listener.running(phase, (double) task / count);
                  results.set(task, worker.apply(task));
                }
              } catch (RuntimeException | Error e) {
                failure.compareAndSet(null, e);
              }
            });
    if (failure.get() instanceof Error error) {
      throw error;
    } else if (failure.get() instanceof RuntimeException exception) {
      throw exception;
    }
    return IntStream.range(0, count).mapToObj(results::get).toList();
  }
}
