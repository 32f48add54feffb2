package io.shardwright.loader;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.kernels.internal.Kernels;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The loader in the JVMs that services really run in, with no flags and no other jars. */
class EnvironmentTest {
  private static final List<URL> CLASS_PATH =
      Stream.of(Kernels.class, Metric.class, VectorIndex.class, FirstQuery.class)
          .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
          .toList();

  @TempDir static Path folder;

  /** Stands in for a service. */
  public static final class FirstQuery {
    public static void main(String[] args) {
      System.out.println(answer(args[0]));
      System.out.println(answer(args[0]));
    }

    public static String answer(String path) {
      try (VectorIndex index = VectorIndex.open(Path.of(path))) {
        String id = index.search(index.reconstruct(7), 10).stringId(0);
        return "found ".concat(id).concat(" with ").concat(VectorIndex.kernels());
      }
    }
  }

  @BeforeAll
  static void build() {
    Catalog.of(Metric.COSINE, 2000, IdType.INT64).build(folder, DeltaKind.INT8, 300, 2);
  }

  @Test
  void twoClassLoadersEachGetTheFastestKernels() throws Exception {
    URL[] urls = CLASS_PATH.toArray(URL[]::new);
    try (URLClassLoader one = new URLClassLoader(urls, ClassLoader.getPlatformClassLoader());
        URLClassLoader two = new URLClassLoader(urls, ClassLoader.getPlatformClassLoader())) {
      for (ClassLoader loader : List.of(one, two, one)) {
        Class<?> service = loader.loadClass(FirstQuery.class.getName());
        assertThat(service).isNotSameAs(FirstQuery.class);
        assertThat(service.getMethod("answer", String.class).invoke(null, folder.toString()))
            .isEqualTo("found 7 with " + VectorIndex.kernels());
      }
    }
  }

  @Test
  void aTempFolderThatCantBeWrittenCostsOneWarning(@TempDir Path temp) throws Exception {
    assumeTrue(VectorIndex.kernels().startsWith("native"));
    // Permissions would not stop root; a file in the folder's place stops anybody.
    Path blocked = Files.createFile(temp.resolve("blocked"));
    assertThat(run("-Djava.io.tmpdir=" + blocked))
        .containsOnlyOnce("Using the slower")
        .contains("-Dshardwright.tmpdir", "found 7 with scalar");
    assertThat(run("-Djava.io.tmpdir=" + blocked, "-Dshardwright.tmpdir=" + temp))
        .contains("found 7 with native")
        .doesNotContain("slower");
    assertThat(temp.toFile().list()).containsExactly("blocked");
  }

  /** Linking the first of each costs a new JVM tens of milliseconds. */
  @Test
  void openingAndOneQueryLinkNoLambdaOfOursAndStartNoLogger() throws Exception {
    assumeTrue(VectorIndex.kernels().startsWith("native"));
    assertThat(run("-verbose:class").lines())
        .anyMatch(line -> line.startsWith("found 7"))
        .filteredOn(line -> line.matches(".* (io.shardwright.*Lambda|java.util.logging.).*"))
        .isEmpty();
  }

  private static String run(String... flags) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(flags));
    List<String> entries =
        CLASS_PATH.stream().map(url -> Path.of(java.net.URI.create(url.toString())) + "").toList();
    command.addAll(List.of("-Xmx64m", "-cp", String.join(File.pathSeparator, entries)));
    command.addAll(List.of(FirstQuery.class.getName(), folder.toString()));
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }
}
