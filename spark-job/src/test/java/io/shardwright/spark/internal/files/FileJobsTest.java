package io.shardwright.spark.internal.files;

import static io.shardwright.spark.TestVectors.clustered;
import static io.shardwright.spark.TestVectors.distance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.datasets.internal.DataSet;
import io.shardwright.datasets.internal.GroundTruth;
import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.TestVectors;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FileJobsTest {
  private static final float[][] BASE = clustered(500, 9, 1);
  private static final float[][] QUERIES = clustered(7, 9, 2);

  @TempDir private Path folder;
  private Path base;
  private Path queries;

  @BeforeEach
  void writeFiles() throws IOException {
    base = TestVectors.write(folder.resolve("base.fbin"), BASE);
    queries = TestVectors.write(folder.resolve("q.fbin"), QUERIES);
  }

  @Test
  void theGroundTruthOfAConvertedSubsetIsThatOfBruteForce() {
    Path parquet = folder.resolve("base.parquet");
    convert("input", base, "output", parquet, "subset", 300);
    Path output = folder.resolve("truth");
    Object[] options = {"input", parquet, "queries", queries, "output", output, "metric", "ip"};
    run(GroundTruthJob.GROUPS, GroundTruthJob::run, options);

    DataSet data = DataSet.read(output, null);
    assertThat(data.metric()).isEqualTo(Metric.IP);
    assertThat(rowsOf(data.queries())).isDeepEqualTo(QUERIES);
    GroundTruth truth = GroundTruth.read(data.groundTruth());
    for (int query = 0; query < QUERIES.length; query++) {
      int number = query;
      assertThat(IntStream.range(0, truth.depth()).mapToObj(rank -> truth.id(number, rank)))
          .isEqualTo(
              IntStream.range(0, 300)
                  .boxed()
                  .sorted(
                      Comparator.comparing(row -> distance(QUERIES[number], BASE[row], Metric.IP)))
                  .limit(100)
                  .map(String::valueOf)
                  .toList());
    }
    assertThatThrownBy(() -> run(GroundTruthJob.GROUPS, GroundTruthJob::run, options))
        .hasMessageContaining("Pass --overwrite");
  }

  @Test
  void aSubsetIsCopiedExactlyAndNeverOverAFile() {
    Path copy = folder.resolve("copy.fbin");
    convert("input", base, "output", copy, "subset", 20);
    assertThatThrownBy(() -> convert("input", base, "output", copy)).hasMessageContaining("exists");
    assertThat(rowsOf(copy)).isDeepEqualTo(Arrays.copyOf(BASE, 20));
  }

  @Test
  void aRefusalNamesItsCauseAndLeavesNothing() throws IOException {
    Path cut = Files.write(folder.resolve("cut.fbin"), Arrays.copyOf(Files.readAllBytes(base), 99));
    assertRefused("cut.fbin is cut short", "input", cut, "output", folder + "/out");
    assertRefused("base.dat has an unknown extension", "input", "base.dat", "output", "out");
    assertRefused("out.npy has an extension", "input", base, "output", folder + "/out.npy");
    assertRefused("--subset must be", "input", base, "output", folder + "/out", "subset", -5);
    assertRefused("uint8 can't hold", "input", base, "output", folder + "/out.u8bin");
    assertThat(folder.toFile().list()).containsOnly("base.fbin", "q.fbin", "cut.fbin");
  }

  private static void assertRefused(String message, Object... options) {
    assertThatThrownBy(() -> convert(options))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  private static float[][] rowsOf(Path file) {
    try (VectorFile rows = VectorFile.open(file)) {
      return rows.readAll();
    }
  }

  private static void convert(Object... options) {
    run(List.of(Conversion.GROUP), Conversion::run, options);
  }

  private static void run(
      List<SettingGroup> groups, Function<JobContext, String> job, Object... options) {
    Settings settings = Settings.NONE;
    for (int i = 0; i < options.length; i += 2) {
      settings = settings.withOption(groups, options[i].toString(), options[i + 1].toString());
    }
    JobContext.run(TestSpark.session(), settings, ProgressDisplay.logged(), job);
  }
}
