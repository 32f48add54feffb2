package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.settings.CodebookKind;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.RotationKind;
import io.shardwright.format.internal.settings.ScanKind;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.kernels.internal.Kernels;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Indexes that earlier code wrote still give the answers that they gave then. */
class GoldenTest {
  private static final Path HOME = Path.of("src/test/resources/golden");

  @TempDir private Path scratch;

  @BeforeAll
  static void writeTheMissingOnesIfAsked() throws IOException {
    for (GoldenWriter.Recipe recipe : GoldenWriter.recipes()) {
      if (System.getProperty("writeGolden") != null && !Files.exists(HOME.resolve(recipe.name()))) {
        GoldenWriter.write(Files.createDirectories(HOME), recipe);
      }
    }
  }

  static Stream<String> tiers() {
    return Kernels.available().stream().map(Kernels::name);
  }

  /** A JVM chooses its tier once, so each has its own. */
  @ParameterizedTest
  @MethodSource("tiers")
  void everyTierGivesTheRecordedAnswers(String tier) throws IOException, InterruptedException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx256m",
                "-XX:TieredStopAtLevel=" + (tier.startsWith("vector") ? 4 : 1),
                "--add-modules=jdk.incubator.vector",
                "-Dshardwright.kernels=" + tier,
                "--class-path=" + System.getProperty("java.class.path"),
                GoldenAnswers.class.getName()));
    GoldenWriter.recipes().forEach(recipe -> command.add(HOME.resolve(recipe.name()).toString()));
    Path output = scratch.resolve("output");
    Process process =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    process.waitFor(5, TimeUnit.MINUTES);
    process.destroyForcibly();
    assertThat(Files.readString(output).strip()).endsWith("read by " + tier);
  }

  @Test
  void everyOneVerifiesAndHasTheCodecOfItsRecipe() {
    assertThat(HOME.toFile().list())
        .containsExactlyInAnyOrderElementsOf(
            GoldenWriter.recipes().stream().map(GoldenWriter.Recipe::name).toList());
    for (GoldenWriter.Recipe recipe : GoldenWriter.recipes()) {
      Storage storage = new LocalStorage(HOME.resolve(recipe.name()));
      Manifest head = new Repository(storage).head();
      Model model = ModelFile.read(storage, head);
      assertThat(model.settings()).isEqualTo(recipe.settings());
      assertThat(IndexVerifier.verify(storage, head, CodeChecks.of(model)).rows()).isPositive();
    }
  }

  @Test
  void everyKindHasOne() {
    List<GoldenWriter.Recipe> all = GoldenWriter.recipes();
    assertThat(all).map(recipe -> recipe.ids()).contains(IdType.values());
    assertThat(all).map(recipe -> recipe.settings().metric()).contains(Metric.values());
    assertThat(all).map(recipe -> recipe.settings().delta()).contains(DeltaKind.values());
    assertThat(all).map(recipe -> recipe.settings().coding()).contains(DeltaCoding.values());
    assertThat(all).map(recipe -> recipe.settings().rotation()).contains(RotationKind.values());
    assertThat(all).map(recipe -> recipe.settings().scan().kind()).contains(ScanKind.values());
    assertThat(all)
        .map(recipe -> recipe.settings().scan().codebook())
        .contains(CodebookKind.values());
    assertThat(all).map(recipe -> recipe.settings().scan().bits()).contains(4, 5, 6, 7, 8);
  }

  @Test
  void theWriterRefusesToOverwriteAndTheCheckNoticesAChange() throws IOException {
    GoldenWriter.Recipe recipe = GoldenWriter.recipes().get(1);
    GoldenWriter.write(scratch, recipe);
    assertThatThrownBy(() -> GoldenWriter.write(scratch, recipe))
        .isInstanceOf(FileAlreadyExistsException.class);

    Path answers = scratch.resolve(recipe.name()).resolve(GoldenAnswers.FILE);
    GoldenAnswers.check(answers.getParent());
    Files.writeString(
        answers, Files.readString(answers).replaceFirst("(?m)^query\t\\S+", "query\t9"));
    assertThatThrownBy(() -> GoldenAnswers.check(answers.getParent()))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("version 1");
  }
}
