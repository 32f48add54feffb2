package io.shardwright.console.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.concurrent.CancellationException;

/**
 * A command on a thread of its own, which the Python package starts, watches and may cancel. It
 * writes to buffers, and never ends the process.
 */
public final class BackgroundCommand extends Thread {
  private final Object command;
  private final String[] args;
  private final boolean drawsBar;
  private final Runnable setUp;
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final Messages err = new Messages();
  private volatile boolean isCancelled;
  private volatile int exitCode = -1;

  /**
   * A command that starts at the first {@link #poll}.
   *
   * @param drawsBar whether its messages go to a terminal or a notebook
   * @param setUp runs first, on the command's thread
   */
  public BackgroundCommand(Object command, List<String> args, boolean drawsBar, Runnable setUp) {
    super("shardwright-job");
    this.command = command;
    this.args = args.toArray(String[]::new);
    this.drawsBar = drawsBar;
    this.setUp = setUp;
    setDaemon(true);
  }

  /** Whether this thread's command may redraw a line of its standard error. */
  public static boolean mayRedraw() {
    // The launcher sets this if standard error is a terminal, which Java can't tell.
    return currentThread() instanceof BackgroundCommand background
        ? background.drawsBar
        : "1".equals(System.getenv("SHARDWRIGHT_TERMINAL"));
  }

  /** A failure as {@code --json} prints it. */
  public static String describe(Throwable failure) {
    return Failures.json(null, failure, 1);
  }

  @Override
  public void run() {
    setUp.run();
    try {
      exitCode = Program.run(command, out, err, args);
    } catch (CancellationException whileReportingAFailure) {
      exitCode = 1;
    }
  }

  /**
   * Ends the command when it next writes a message, which a job does after each phase. An interrupt
   * would be quicker, but could close a file in the middle of a commit.
   */
  public void cancel() {
    isCancelled = true;
  }

  /** For a command's tasks to call, where a phase is long. */
  public void checkCancelled() {
    if (isCancelled) {
      throw new CancellationException("The job was cancelled.");
    }
  }

  /**
   * Starts the command if it has yet to, and returns its state as JSON: the messages after the
   * first {@code seen} bytes, their new length, and once it has ended, its exit code and its
   * output.
   */
  public synchronized String poll(int seen) {
    if (getState() == State.NEW && !isCancelled) {
      start();
    }
    boolean hasEnded = !isAlive();
    byte[] messages = err.toByteArray();
    return Json.line(
        Json.object()
            .add("messages", new String(messages, seen, messages.length - seen, UTF_8))
            .add("seen", messages.length)
            .add("exit_code", hasEnded ? exitCode : null)
            .add("output", hasEnded ? out.toString(UTF_8) : ""));
  }

  private final class Messages extends ByteArrayOutputStream {
    private boolean hasThrown;

    @Override
    public synchronized void write(byte[] bytes, int from, int length) {
      // Once only, as the failure is then reported here.
      if (isCancelled && !hasThrown && currentThread() instanceof BackgroundCommand) {
        hasThrown = true;
        checkCancelled();
      }
      super.write(bytes, from, length);
    }
  }
}
