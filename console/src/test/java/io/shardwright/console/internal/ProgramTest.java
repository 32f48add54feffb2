package io.shardwright.console.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.storage.StorageException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.Pipe;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

class ProgramTest {
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();

  @Command(name = "tool", subcommands = Act.class)
  static final class Root {}

  @Command(name = "act")
  static final class Act extends Subcommand {
    @Parameters String what;
    @Mixin JobResult result = new JobResult();

    @Override
    protected void run() throws IOException {
      switch (what) {
        case "refuse" -> throw new IllegalStateException("wrapper", new BadInputException("No."));
        case "fail" -> throw new ShardwrightException("It broke.", new IOException("detail"));
        case "miss" -> throw new NoSuchFileException("a.fbin");
        case "lose" -> throw new CommitConflictException("m", "lost");
        case "deny" -> throw new StorageException("f", "write", new AccessDeniedException("f"));
        case "store" -> throw new StorageException("f", "write", new IOException("timed out"));
        case "work" -> result.add("id", "a\"\n").add("rows", List.of(1, 0.5f)).print(spec());
        case "crash" -> throw new IllegalStateException("bug");
        case "exhaust" -> throw new OutOfMemoryError("Java heap space");
        default -> out().println(what + " " + verbose());
      }
    }
  }

  private int run(String... args) {
    return Program.run(new Root(), out, err, args);
  }

  @Test
  void dataGoesToStandardOutputInUtf8AndAnAtSignIsPlainText() {
    assertThat(run("act", "@pom.xml")).isZero();
    assertThat(run("act", "café")).isZero();
    assertThat(out.toString(UTF_8).lines()).containsExactly("@pom.xml false", "café false");
    assertThat(err.size()).isZero();
  }

  @Test
  void verboseCountsBeforeOrAfterTheSubcommand() {
    run("--verbose", "act", "a");
    run("act", "b", "--verbose");
    assertThat(out.toString(UTF_8).lines()).containsExactly("a true", "b true");
  }

  @Test
  void wrappedBadInputIsOneLineAndExitCodeTwo() {
    assertThat(run("act", "refuse")).isEqualTo(2);
    assertThat(err.toString(UTF_8).lines()).containsExactly("No.");
  }

  @Test
  void otherFailuresExitWithOneAndShowATraceOnlyWhenVerbose() {
    for (String what : new String[] {"fail", "miss", "crash", "exhaust"}) {
      assertThat(run("act", what)).isEqualTo(1);
    }
    assertThat(err.toString(UTF_8))
        .contains("It broke.", "a.fbin: no such file", "IllegalStateException: bug", "JAVA_OPTS")
        .doesNotContain("\tat ");
    run("act", "fail", "--verbose");
    assertThat(err.toString(UTF_8)).contains("\tat ", "detail");
  }

  @Test
  void badUsageExitsWithTwoAndPointsToTheHelp() {
    assertThat(run("act", "a", "--verbos")).isEqualTo(2);
    assertThat(err.toString(UTF_8)).contains("--verbose", "'tool act --help'");
    assertThat(run()).isEqualTo(2);
    assertThat(err.toString(UTF_8)).contains("Usage: tool");
    assertThat(out.size()).isZero();
  }

  @Test
  void jsonIsOneLineWithTheResult() {
    assertThat(run("act", "work")).isZero();
    assertThat(run("act", "work", "--json")).isZero();
    assertThat(out.toString(UTF_8).replace('"', '`').lines())
        .containsExactly(
            "{`job`:`act`,`status`:`done`,`id`:`a\\`\\n`,`rows`:[1,0.5],`warnings`:[]}");
  }

  @ParameterizedTest
  @CsvSource({
    "refuse, 2, bad_input, false",
    "--nonsense, 2, bad_usage, false",
    "lose, 1, commit_conflict, true",
    "deny, 1, permission_denied, false",
    "store, 1, storage_failure, true",
    "exhaust, 1, out_of_memory, false",
    "crash, 1, unexpected, false"
  })
  void jsonGivesAFailureItsCodeAndKeepsTheExitCode(
      String what, int exitCode, String code, boolean retryable) {
    assertThat(run("act", what)).isEqualTo(exitCode);
    assertThat(out.size()).isZero();
    assertThat(run("act", what, "--json")).isEqualTo(exitCode);
    assertThat(out.toString(UTF_8).replace('"', '`'))
        .hasLineCount(1)
        .startsWith(
            "{`job`:`act`,`status`:`failed`,`exit_code`:%s,`error`:{`code`:`%s`,`retryable`:%s,`message`:`"
                .formatted(exitCode, code, retryable));
  }

  @Test
  void helpAndVersionSucceedWithoutTheRequiredArguments() {
    assertThat(run("act", "--help")).isZero();
    assertThat(run("--version")).isZero();
    assertThat(out.toString(UTF_8)).contains("Usage: tool act").containsPattern("Shardwright \\d");
  }

  @Test
  void aReaderThatWentAwayEndsTheCommandQuietly() throws IOException {
    Pipe pipe = Pipe.open();
    pipe.source().close();
    try (OutputStream broken = Channels.newOutputStream(pipe.sink())) {
      assertThat(Program.run(new Root(), broken, err, "act", "a")).isZero();
    }
    assertThat(err.size()).isZero();
  }

  @Test
  void anyOtherFailedWriteIsReported() throws IOException {
    OutputStream closed = OutputStream.nullOutputStream();
    closed.close();
    assertThat(Program.run(new Root(), closed, err, "act", "a")).isEqualTo(1);
    assertThat(err.toString(UTF_8)).startsWith("Can't write to standard output");
  }
}
