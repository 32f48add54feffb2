package io.shardwright.spark.internal.tune;

import static io.shardwright.spark.TestVectors.clustered;
import static io.shardwright.spark.TestVectors.distance;
import static io.shardwright.spark.TestVectors.frame;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.tune.RecallCurve.QueryKind;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.KeptQueries;
import io.shardwright.jobs.internal.tune.QuerySet;
import io.shardwright.jobs.internal.tune.Trial;
import io.shardwright.jobs.internal.tune.TrialRunner;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.spark.BuildAction;
import io.shardwright.spark.Shardwright;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.TestVectors;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.job.Session;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TuningTest {
  private static final int DIM = 16;

  /** With no clusters to find, recall rises slowly with the probes. */
  private static final float[][] BASE = gaussian(6000, 1);

  private static final float[][] QUERIES = gaussian(400, 2);
  private static final double[][] TRUE_DISTANCES =
      Arrays.stream(QUERIES)
          .map(
              query ->
                  Arrays.stream(BASE)
                      .mapToDouble(row -> distance(query, row, Metric.L2))
                      .sorted()
                      .limit(100)
                      .toArray())
          .toArray(double[][]::new);

  @TempDir private static Path tuned;
  @TempDir private Path scratch;

  @BeforeAll
  static void buildOnce() {
    build().option("target-recall", 0.9).option("shards", 3).writeTo(tuned.toString());
  }

  @Test
  void aPlainSearchMeetsTheTargetWithLittleToSpareAndAsReported() {
    RecallCurve curve = curveOf(tuned);
    double recall = recall(tuned, 10, SearchOptions.defaults());
    assertThat(recall).isBetween(0.89, 0.95);
    assertThat(curve.reachesTarget()).isTrue();
    assertThat(curve.chosenPoint().recall()).isCloseTo((float) recall, within(0.025f));
    assertThat(curve.points()).extracting(RecallCurve.Point::assured).isSorted();
  }

  @Test
  void otherRecallsAndOtherKAreMet() {
    assertThat(recall(tuned, 10, SearchOptions.defaults().recall(0.7))).isBetween(0.69, 0.8);
    assertThat(recall(tuned, 10, SearchOptions.defaults().recall(0.98))).isGreaterThan(0.97);
    assertThat(recall(tuned, 10, SearchOptions.defaults().recall(1))).isGreaterThan(0.99);
    assertThat(recall(tuned, 1, SearchOptions.defaults())).isGreaterThan(0.87);
    assertThat(recall(tuned, 100, SearchOptions.defaults())).isGreaterThan(0.87);
  }

  @Test
  void coarseCodesAreReportedAndFailTheGateBeforeTheCommit() {
    BuildAction coarse = build().option("delta", "none");
    assertThatThrownBy(() -> coarse.option("min-recall", 0.9).writeTo(scratch.toString()))
        .isInstanceOf(ShardwrightException.class)
        .hasMessageContainingAll("short of --min-recall 0.9", "--delta int8", "Nothing was");
    assertThatThrownBy(() -> VectorIndex.open(scratch)).isInstanceOf(IndexNotFoundException.class);

    coarse.writeTo(scratch.toString());
    RecallCurve curve = curveOf(scratch);
    assertThat(curve.reachesTarget()).isFalse();
    assertThat((double) curve.chosenPoint().recall())
        .isCloseTo(recall(scratch, 10, SearchOptions.defaults()), within(0.04));
  }

  @Test
  void queriesOfAnotherLengthStopTheBuild() throws IOException {
    Path queries = write("short.fbin", clustered(5, DIM - 1, 1));
    assertThatThrownBy(() -> build().option("tune-queries", queries).writeTo(scratch + "/index"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("--tune-queries", "short.fbin", "15 values");
  }

  @Test
  void tuningAgainCommitsANewTargetFromDecodedRowsOrFromTheInput() throws IOException {
    Path index = scratch.resolve("index");
    build().option("no-tune", true).writeTo(index.toString());
    assertThat(RecallCurve.of(head(index))).isEmpty();
    Settings settings = Settings.NONE.with(UpdateSettings.INDEX, index.toString());

    run(settings.with(TuneSettings.TARGET_RECALL, 0.8), job -> new Retune(job).run());
    assertThat(curveOf(index).isAgainstInput()).isFalse();
    assertThat(recall(index, 10, SearchOptions.defaults())).isBetween(0.79, 0.88);

    run(
        settings
            .with(InputSettings.INPUT, write("base.fbin", BASE).toString())
            .with(TuneSettings.QUERIES, write("queries.fbin", gaussian(600, 3)).toString()),
        job -> new Retune(job).run());
    RecallCurve curve = curveOf(index);
    assertThat(
            List.of(head(index).version(), curve.target(), curve.queries(), curve.isAgainstInput()))
        .isEqualTo(List.of(3L, 0.8, 600, true));
    assertThat(recall(index, 10, SearchOptions.defaults())).isBetween(0.79, 0.88);

    run(settings, job -> new Retune(job).run());
    assertThat(List.of(curveOf(index).kind(), curveOf(index).queries()))
        .isEqualTo(List.of(QueryKind.GIVEN, 600));
  }

  @Test
  void aBuildKeepsItsQueriesAndARetrainMeasuresWithThemAndKeepsThem() throws IOException {
    Path index = scratch.resolve("index");
    build()
        .option("tune-queries", write("queries.fbin", gaussian(90, 3)))
        .writeTo(index.toString());

    assertThat(KeptQueries.read(new LocalStorage(index), head(index), DIM).orElseThrow())
        .isDeepEqualTo(gaussian(90, 3));

    Shardwright.build(frame(BASE)).retrain(index.toString());
    assertThat(List.of(head(index).version(), curveOf(index).kind(), curveOf(index).queries()))
        .isEqualTo(List.of(2L, QueryKind.GIVEN, 90));
    assertThat(KeptQueries.read(new LocalStorage(index), head(index), DIM).orElseThrow())
        .isDeepEqualTo(gaussian(90, 3));
  }

  @Test
  void executorsFindExactlyWhatTheDriverDoes() {
    RowBatch rows = new RowBatch(DIM, 100);
    for (int row = 0; row < 100; row++) {
      rows.add(Ids.of(row), BASE[row], new byte[0]);
    }
    QuerySet queries = QuerySet.ofRows(Metric.L2, rows, BASE.length);
    HadoopStorage folder =
        HadoopStorage.of(Session.of(TestSpark.session()), tuned.toString(), false);
    Manifest head = head(tuned);
    Model model = ModelFile.read(folder, head);

    try (VersionSearcher index = StoredIndex.search(folder, head, model)) {
      SearchParameters parameters = index.defaults().forRecall(10, 0.9).withRefine(30);
      Trial trial = new Trial(new int[] {7, 2, 300, 3, 41}, 10, parameters, Trial.Purpose.REPORT);
      List<Trial.Outcome> found =
          run(
              Settings.NONE,
              job ->
                  new ExecutorTrials(job, StoredIndex.of(job, folder, head, model), queries)
                      .run(trial));

      assertThat(found)
          .hasSize(5)
          .usingRecursiveComparison()
          .isEqualTo(TrialRunner.inProcess(index, queries).run(trial));
    }
  }

  private static BuildAction build() {
    return Shardwright.build(frame(BASE)).metric(Metric.L2);
  }

  private static <R> R run(Settings settings, Function<JobContext, R> job) {
    return JobContext.run(TestSpark.session(), settings, ProgressDisplay.logged(), job);
  }

  private static Manifest head(Path folder) {
    return new Repository(new LocalStorage(folder)).head();
  }

  private static RecallCurve curveOf(Path folder) {
    return RecallCurve.of(head(folder)).orElseThrow();
  }

  private static double recall(Path folder, int k, SearchOptions options) {
    int found = 0;
    try (VectorIndex index = VectorIndex.open(folder)) {
      for (int query = 0; query < QUERIES.length; query++) {
        Hits hits = index.search(QUERIES[query], k, options);
        for (int i = 0; i < hits.size(); i++) {
          double distance = distance(QUERIES[query], BASE[(int) hits.longId(i)], Metric.L2);
          found += distance <= TRUE_DISTANCES[query][k - 1] ? 1 : 0;
        }
      }
    }
    return (double) found / k / QUERIES.length;
  }

  private Path write(String name, float[][] rows) throws IOException {
    return TestVectors.write(scratch.resolve(name), rows);
  }

  private static float[][] gaussian(int count, long seed) {
    Random random = new Random(seed);
    float[][] rows = new float[count][DIM];
    for (float[] row : rows) {
      for (int i = 0; i < DIM; i++) {
        row[i] = (float) random.nextGaussian();
      }
    }
    return rows;
  }
}
