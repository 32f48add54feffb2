package io.shardwright.cli.internal.python;

import io.shardwright.console.internal.BackgroundCommand;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.local.Cores;
import java.io.PrintWriter;
import java.time.Duration;

/** Shows the phases of a job in this process, and ends the job once Python has cancelled it. */
final class PrintedProgress implements Cores.Listener {
  private static final long REFRESH_NANOS = 250_000_000;

  private final PrintWriter err;
  private final BackgroundCommand command;
  private final String eraseLine = BackgroundCommand.mayRedraw() ? "\r\033[K" : "";
  private long shown = System.nanoTime();

  PrintedProgress(PrintWriter err, BackgroundCommand command) {
    this.err = err;
    this.command = command;
  }

  @Override
  public synchronized void running(String phase, double share) {
    command.checkCancelled();
    if (!eraseLine.isEmpty() && System.nanoTime() - shown > REFRESH_NANOS) {
      shown = System.nanoTime();
      err.printf("%s%-8s %s", eraseLine, phase, share == 0 ? "" : (int) (100 * share) + "%");
    }
  }

  @Override
  public synchronized void finished(String phase, Duration elapsed) {
    err.printf("%s%-8s %s%n", eraseLine, phase, Units.duration(elapsed));
  }

  @Override
  public synchronized void note(String text) {
    err.println(eraseLine + text);
  }
}
