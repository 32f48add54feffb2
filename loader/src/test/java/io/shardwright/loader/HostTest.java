package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the loader must not do to its JVM. Each case runs in one of its own, as a {@link Host}. */
class HostTest {
  @TempDir Path scratch;

  @BeforeAll
  static void needsTheNativeLibrary() {
    assumeTrue(VectorIndex.kernels().startsWith("native"));
  }

  @Test
  void noSearchOfAnyCodecHoldsOffTheCollector() throws Exception {
    String output =
        run(0, "collector", "src/test/resources/golden", "-XX:+UseG1GC", "-Xlog:gc+jni=debug");
    assertThat(output).contains("searched with no error");
    // The JVM logs each collection that it had to put off. The pinning of builds shows that it
    // does.
    String[] phases = output.split("searching|searched with no error", -1);
    assertThat(phases[1]).doesNotContain("[gc,jni]");
    if (Runtime.version().feature() < 22) {
      assertThat(phases[2]).contains("[gc,jni]");
    }
  }

  @Test
  void reloadOutlivesAFullHeapAndALoggerThatThrows() throws Exception {
    assertThat(run(0, "reload", index(), "-Xmx24m")).contains("the deleted row is gone");
  }

  @Test
  void aFileThatFailsIsATypedErrorAndAReopeningBesideTheJvmsOwnSignals() throws Exception {
    assertThat(run(0, "faults", index())).contains("survived");
  }

  @Test
  void withoutTheHandlerAFailedReadInJavaIsStillATypedError() throws Exception {
    assertThat(
            run(0, "cut", index(), "-Dshardwright.kernels=scalar", "-Dshardwright.signals=false"))
        .contains("survived");
  }

  @Test
  void aFaultThatIsNotTheIndexsStillGetsTheJvmsReport() throws Exception {
    assertThat(
            run(
                1,
                "foreign",
                index(),
                "-XX:-CreateCoredumpOnCrash",
                "-XX:ErrorFile=" + scratch.resolve("crash.log")))
        .contains("A fatal error has been detected", "SIGBUS");
  }

  private String index() {
    Catalog catalog = Catalog.of(Metric.L2, 3000, IdType.INT64);
    return catalog.build(scratch.resolve("index"), DeltaKind.INT8, 10, 2).toString();
  }

  private String run(int status, String task, String index, String... flags)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-Xmx256m", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of(flags));
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(Host.class.getName(), task, index));
    Path log = scratch.resolve("output");
    Process process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      assertThat(process.waitFor(3, TimeUnit.MINUTES)).as(Files.readString(log)).isTrue();
    } finally {
      process.destroyForcibly();
    }
    assertThat(process.exitValue()).as(Files.readString(log)).isEqualTo(status);
    return Files.readString(log);
  }
}
