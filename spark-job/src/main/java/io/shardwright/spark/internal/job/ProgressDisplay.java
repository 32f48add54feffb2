package io.shardwright.spark.internal.job;

import io.shardwright.jobs.internal.Units;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Where progress is shown: as a bar on a terminal, or as lines in a log. */
public interface ProgressDisplay {
  /** A phase at one moment. {@code total} is 0 where the phase does not count rows. */
  record Status(String phase, long done, long total, Duration elapsed) {
    double share() {
      return total == 0 ? 0 : Math.min(1, (double) done / total);
    }

    String whileRunning() {
      if (share() == 0) {
        return Units.duration(elapsed);
      }
      Duration left = Duration.ofMillis((long) (elapsed.toMillis() * (1 / share() - 1)));
      return (int) (100 * share()) + "%, " + rate(done) + ", " + Units.duration(left) + " left";
    }

    String whenFinished() {
      return total == 0
          ? Units.duration(elapsed)
          : Units.count(total, "row") + " in " + Units.duration(elapsed) + ", " + rate(total);
    }

    private String rate(long rows) {
      return Units.count((long) (rows * 1e3 / Math.max(1, elapsed.toMillis()))) + " rows/s";
    }
  }

  /** Called several times a second. */
  void running(Status status);

  void finished(Status status);

  void note(String text);

  default void warn(String text) {
    note("Warning: " + text);
  }

  /** The job is over, perhaps in mid-phase. */
  default void close() {}

  /** Lines for the log of an application that calls a job. */
  static ProgressDisplay logged() {
    Logger log = LoggerFactory.getLogger("io.shardwright.spark");
    return lines(log::info, log::warn);
  }

  /** A line as each phase ends, and one every ten seconds until then. */
  static ProgressDisplay lines(Consumer<String> log) {
    return lines(log, text -> log.accept("Warning: " + text));
  }

  private static ProgressDisplay lines(Consumer<String> log, Consumer<String> warnings) {
    return new ProgressDisplay() {
      private static final int SECONDS_BETWEEN_LINES = 10;
      private long lines;

      @Override
      public void running(Status status) {
        long due = status.elapsed().toSeconds() / SECONDS_BETWEEN_LINES;
        if (due > lines) {
          lines = due;
          log.accept(status.phase() + ": " + status.whileRunning());
        }
      }

      @Override
      public void finished(Status status) {
        lines = 0;
        log.accept(status.phase() + ": " + status.whenFinished());
      }

      @Override
      public void note(String text) {
        log.accept(text);
      }

      @Override
      public void warn(String text) {
        warnings.accept(text);
      }
    };
  }

  /** A bar that is redrawn in place, and leaves a line behind for each phase. */
  static ProgressDisplay bar(PrintWriter terminal) {
    return new ProgressDisplay() {
      private static final String ERASE_LINE = "\r\033[K";
      private static final int WIDTH = 20;

      @Override
      public void running(Status status) {
        int filled = (int) (status.share() * WIDTH);
        String bar = "[" + "#".repeat(filled) + "-".repeat(WIDTH - filled) + "] ";
        terminal.printf(
            "%s%-8s %s%s",
            ERASE_LINE, status.phase(), status.total() == 0 ? "" : bar, status.whileRunning());
      }

      @Override
      public void finished(Status status) {
        terminal.printf("%s%-8s %s%n", ERASE_LINE, status.phase(), status.whenFinished());
      }

      @Override
      public void note(String text) {
        terminal.println(ERASE_LINE + text);
      }

      @Override
      public void close() {
        terminal.print(ERASE_LINE);
        terminal.flush();
      }
    };
  }
}
