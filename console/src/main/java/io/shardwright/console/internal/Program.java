package io.shardwright.console.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.jobs.internal.Release;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.RunLast;

/**
 * Runs a picocli command with subcommands. Data goes to standard output and the rest to standard
 * error, both in UTF-8. Every subcommand gets {@code --help} and {@code --verbose}.
 */
public final class Program {
  private static final String VERBOSE = "--verbose";

  private Program() {}

  /** Runs {@code command} on this process's streams, and ends the process with its exit code. */
  public static void runAndExit(Object command, String[] args) {
    PrintStream err = new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8);
    System.setErr(err);
    System.exit(run(command, new FileOutputStream(FileDescriptor.out), err, args));
  }

  /** Runs {@code command} and returns its exit code: 0, 2 for bad usage or input, or else 1. */
  public static int run(Object command, OutputStream stdout, OutputStream stderr, String... args) {
    PrintWriter out =
        new PrintWriter(
            new BufferedWriter(new OutputStreamWriter(new StrictOutput(stdout), UTF_8), 1 << 16));
    PrintWriter err = new PrintWriter(stderr, true, UTF_8);
    boolean verbose = false;
    CommandLine root = commandLine(command);
    try {
      ParseResult parsed = root.setOut(out).setErr(err).parseArgs(args);
      verbose = isVerbose(parsed);
      int exitCode = execute(parsed);
      out.flush();
      return exitCode;
    } catch (RuntimeException | Error failure) {
      flushAfterFailure(out);
      int exitCode = Failures.report(failure, verbose, err);
      // From the words themselves, as the failure may be that they can't be parsed.
      List<String> words = Stream.of(args).takeWhile(word -> !word.equals("--")).toList();
      if (exitCode != 0 && words.contains(JobResult.FLAG)) {
        String job =
            words.stream().filter(root.getSubcommands()::containsKey).findFirst().orElse(null);
        out.println(Failures.json(job, failure, exitCode));
        flushAfterFailure(out);
      }
      return exitCode;
    }
  }

  /** Returns the parser of {@code command}, with the options that every command has. */
  public static CommandLine commandLine(Object command) {
    CommandLine root = new CommandLine(command);
    addStandardOptions(root);
    root.getCommandSpec()
        .versionProvider(() -> new String[] {"Shardwright " + Release.version()})
        .addOption(
            OptionSpec.builder("--version")
                .versionHelp(true)
                .description("Print the release's version.")
                .build());
    return root.setCaseInsensitiveEnumValuesAllowed(true)
        // An id or a path may start with "@".
        .setExpandAtFiles(false)
        .setUsageHelpWidth(100)
        .setUsageHelpLongOptionsMaxWidth(28);
  }

  /** Returns whether {@code --verbose} was given, before or after the running subcommand. */
  public static boolean isVerbose(CommandSpec spec) {
    return isVerbose(spec.root().commandLine().getParseResult());
  }

  private static boolean isVerbose(ParseResult parsed) {
    return parsed.hasMatchedOption(VERBOSE)
        || (parsed.hasSubcommand() && isVerbose(parsed.subcommand()));
  }

  private static void addStandardOptions(CommandLine command) {
    CommandSpec spec = command.getCommandSpec();
    spec.addOption(
        OptionSpec.builder(VERBOSE).description("Log more, and show stack traces.").build());
    spec.addOption(
        OptionSpec.builder("-h", "--help").usageHelp(true).description("Show this help.").build());
    spec.usageMessage().sortOptions(false).abbreviateSynopsis(true);
    command.getSubcommands().values().stream().distinct().forEach(Program::addStandardOptions);
  }

  private static int execute(ParseResult parsed) {
    CommandLine root = parsed.commandSpec().commandLine();
    boolean wantsHelp = parsed.isUsageHelpRequested() || parsed.isVersionHelpRequested();
    if (!root.getSubcommands().isEmpty() && !parsed.hasSubcommand() && !wantsHelp) {
      root.usage(root.getErr());
      return Failures.BAD_INPUT;
    }
    return new RunLast().execute(parsed);
  }

  private static void flushAfterFailure(PrintWriter out) {
    try {
      out.flush();
    } catch (RuntimeException alsoFailed) {
      // The first failure is the one to report.
    }
  }
}
