package io.shardwright.console.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.ShardwrightException;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Turns a failure into one message and an exit code. */
final class Failures {
  static final int BAD_INPUT = 2;
  private static final int OTHER = 1;

  private Failures() {}

  /** Prints the failure, and returns the exit code. */
  static int report(Throwable failure, boolean verbose, PrintWriter err) {
    if (failure instanceof ParameterException usage) {
      err.println(usage.getMessage());
      UnmatchedArgumentException.printSuggestions(usage, err);
      String command = usage.getCommandLine().getCommandSpec().qualifiedName();
      err.println("Run '" + command + " --help' for the options.");
      return BAD_INPUT;
    }
    Throwable cause = mostTelling(failure);
    if (cause instanceof StrictOutput.ReaderGone) {
      return 0;
    }
    err.println(message(cause));
    if (verbose) {
      failure.printStackTrace(err);
    } else if (!(cause instanceof ShardwrightException)) {
      err.println("Pass --verbose for the stack trace.");
    }
    return cause instanceof BadInputException ? BAD_INPUT : OTHER;
  }

  /** The failure as {@code --json} prints it. */
  static String json(@Nullable String job, Throwable failure, int exitCode) {
    boolean isUsage = failure instanceof ParameterException;
    Throwable cause = mostTelling(failure);
    ErrorCode code = isUsage ? ErrorCode.BAD_USAGE : ErrorCode.of(cause);
    Json.Fields error =
        Json.object()
            .add("code", code.label())
            .add("retryable", code.isRetryable())
            .add("message", isUsage ? failure.getMessage() : message(cause));
    return Json.line(
        Json.object()
            .add("job", job)
            .add("status", "failed")
            .add("exit_code", exitCode)
            .add("error", error));
  }

  /** Picocli, Spark and futures wrap failures: finds the outermost of ours, or else the root. */
  private static Throwable mostTelling(Throwable failure) {
    List<Throwable> seen = new ArrayList<>();
    for (Throwable t = failure; t != null && !seen.contains(t); t = t.getCause()) {
      if (t instanceof ShardwrightException) {
        return t;
      }
      seen.add(t);
    }
    return seen.get(seen.size() - 1);
  }

  private static String message(Throwable cause) {
    if (cause instanceof OutOfMemoryError) {
      return "Out of memory ("
          + cause.getMessage()
          + "). Give Java more, for example with JAVA_OPTS=-Xmx8g, or for ./submit with --driver-memory 8g.";
    }
    if (cause instanceof NoSuchFileException missing) {
      return missing.getFile() + ": no such file or folder.";
    }
    if (cause instanceof AccessDeniedException denied) {
      return denied.getFile() + ": permission denied.";
    }
    boolean readable = cause instanceof ShardwrightException || cause instanceof IOException;
    String message = cause.getMessage();
    return readable && message != null ? message : "Unexpected failure: " + cause;
  }
}
