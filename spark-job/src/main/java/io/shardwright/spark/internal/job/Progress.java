package io.shardwright.spark.internal.job;

import io.shardwright.spark.internal.job.ProgressDisplay.Status;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Timer;
import java.util.TimerTask;
import org.apache.spark.SparkContext;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;

/** Times a job's phases, which follow one another, and shows how far the current one is. */
public final class Progress {
  private static final long REFRESH_MILLIS = 250;

  private record Phase(String name, long total, LongAccumulator done, long startNanos) {
    Status status() {
      return new Status(name, done.sum(), total, Duration.ofNanos(System.nanoTime() - startNanos));
    }
  }

  private final SparkContext spark;
  private final ProgressDisplay display;
  private final Timer timer = new Timer("shardwright-progress", true);
  private final Map<String, Duration> times = new LinkedHashMap<>();
  private final List<String> warnings = new ArrayList<>();
  private @Nullable Phase current;

  Progress(SparkContext spark, ProgressDisplay display) {
    this.spark = spark;
    this.display = display;
    TimerTask refresh =
        new TimerTask() {
          @Override
          public void run() {
            refresh();
          }
        };
    timer.schedule(refresh, REFRESH_MILLIS, REFRESH_MILLIS);
  }

  /** Ends the current phase and begins one that does not count rows. */
  public void begin(String name) {
    begin(name, 0);
  }

  /** Ends the current phase and begins one whose tasks add their rows to the returned counter. */
  public LongAccumulator begin(String name, long rows) {
    LongAccumulator done = counter();
    begin(name, rows, done);
    return done;
  }

  /** As {@link #begin(String, long)}, with a counter that tasks were given beforehand. */
  public synchronized void begin(String name, long rows, LongAccumulator done) {
    end();
    current = new Phase(name, rows, done, System.nanoTime());
  }

  /** For display only: a task that runs twice counts twice. */
  public LongAccumulator counter() {
    return spark.longAccumulator();
  }

  public synchronized void note(String text) {
    display.note(text);
  }

  /** Tells the user of something that may not be what they meant. */
  public synchronized void warn(String text) {
    warnings.add(text);
    display.warn(text);
  }

  public synchronized List<String> warnings() {
    return List.copyOf(warnings);
  }

  /** Ends the current phase, and returns the time of each so far, in order. */
  public synchronized Map<String, Duration> finish() {
    end();
    return new LinkedHashMap<>(times);
  }

  synchronized void close() {
    current = null;
    timer.cancel();
    display.close();
  }

  private void end() {
    if (current != null) {
      Status status = current.status();
      current = null;
      times.merge(status.phase(), status.elapsed(), Duration::plus);
      display.finished(status);
    }
  }

  private synchronized void refresh() {
    if (current != null) {
      display.running(current.status());
    }
  }
}
