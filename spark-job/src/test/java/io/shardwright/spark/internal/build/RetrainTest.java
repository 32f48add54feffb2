package io.shardwright.spark.internal.build;

import static io.shardwright.spark.Commands.submit;
import static io.shardwright.spark.Commands.warnings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.IndexVersion;
import io.shardwright.jobs.internal.settings.RememberedSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.spark.BuildAction;
import io.shardwright.spark.Shardwright;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.TestVectors;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.train.TrainingSettings;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RetrainTest {
  private static final float[][] VECTORS = TestVectors.clustered(300, 16, 1);

  @TempDir Path root;

  private static Dataset<Row> rows() {
    return TestVectors.frame(VECTORS)
        .selectExpr(
            "id as key", "-id as id", "vector", "cast(id / 10 as float) as rating", "'a' as list");
  }

  private BuildAction build() {
    return Shardwright.build(rows())
        .idColumn("key")
        .attributes("rating", "list", "id")
        .metric(Metric.L2)
        .option("lists", 7)
        .option("shards", 2)
        .option("pq-dim", 4)
        .option("embedding-model", "mini")
        .option("target-recall", 0.8);
  }

  @Test
  void aRetrainKeepsEverySettingAndItsOwnRowsAreTheLiveOnes() {
    String path = root.toString();
    build().writeTo(path);
    Manifest built = head();
    IndexFolder.at(root).delete(List.of(5));

    assertThat(submit(0, "retrain", "--index", path, "--json").json().get("warnings")).isEmpty();
    assertKeepsTheSettingsOf(built);
    try (VectorIndex index = VectorIndex.open(root)) {
      assertThat(index.rows()).isEqualTo(299);
      assertThat(index.search(VECTORS[5], 1).longId(0)).isNotEqualTo(5);
      assertThat(index.reconstruct(47)).isEqualTo(VECTORS[47]);
      assertThat(
              index.search(VECTORS[47], 1, SearchOptions.defaults().withAttributes()).attributes(0))
          .containsEntry("id", -47L)
          .containsEntry("list", "a");
    }

    assertThat(Shardwright.build(rows()).retrain(path).rows()).isEqualTo(300);
    assertKeepsTheSettingsOf(built);
    assertThat(IndexFolder.at(root).history())
        .map(IndexVersion::operation)
        .endsWith("retrain", "retrain");
  }

  @Test
  void aFlagReplacesOrContradictsASettingAndResetForgetsOne() {
    build().writeTo(root.toString());
    submit(
        0,
        "retrain",
        "--index",
        root,
        "--scan",
        "flat",
        "--no-tune",
        "--shards",
        1,
        "--reset",
        "lists");
    assertThat(flags())
        .isEqualTo(
            "--attributes rating,list,id --embedding-model mini --metric l2 --shards 1 --scan flat --no-tune");
    assertThat(submit(2, "retrain", "--index", root, "--reset", "list").err())
        .contains("--reset takes one of");
  }

  @Test
  void overwriteWarnsOfAllThatItDropsAndOfNothingElse() {
    String path = root.toString();
    build().writeTo(path);
    assertThat(warnings(() -> build().overwrite().writeTo(path))).isEmpty();
    assertThat(
            warnings(
                () ->
                    Shardwright.build(rows().limit(100))
                        .attributes("list")
                        .overwrite()
                        .writeTo(path)))
        .contains(
            "attributes rating (float), id (integer)",
            "--embedding-model mini",
            "--metric l2",
            "--lists 7",
            "--target-recall 0.8",
            "200 of its 300 rows",
            "retrain");
  }

  @Test
  void coarseCodesAreNotEncodedAgainAndAnotherModelsRowsAreRefused() {
    build().option("delta", "int4").writeTo(root.toString());
    assertThat(submit(2, "retrain", "--index", root).err()).contains("too coarsely", "--input");
    assertThatThrownBy(
            () ->
                Shardwright.build(
                        rows()
                            .selectExpr(
                                "key", "id", "rating", "list", "slice(vector, 1, 8) as vector"))
                    .retrain(root.toString()))
        .hasMessageContaining("dimension is 16");
  }

  @Test
  void bitsAndRowNumbersOutlastARetrainFromTheIndexsOwnRows() {
    Dataset<Row> bits =
        TestSpark.session().sql("select unhex(md5(string(id))) as bits from range(20)");
    Shardwright.build(bits)
        .vectorColumn("bits")
        .metric(Metric.HAMMING)
        .option("row-ids", true)
        .writeTo(root.toString());
    IndexFolder.at(root).delete(List.of(0, 19));
    Dataset<Row> before =
        TestSpark.session().read().format("shardwright").load(root.toString()).drop("list");
    submit(0, "retrain", "--index", root);
    assertThat(
            TestSpark.session()
                .read()
                .format("shardwright")
                .load(root.toString())
                .drop("list")
                .collectAsList())
        .hasSize(18)
        .containsExactlyInAnyOrderElementsOf(before.collectAsList());
    assertThat(head().nextRowId()).isEqualTo(20);
  }

  /** The first release recorded no settings. Its small indexes got float32 deltas unasked. */
  @ParameterizedTest
  @CsvSource({
    "seed=0, ''",
    "lists=3 pq-dim=4 seed=9 metric=ip, --metric ip --lists 3 --pq-dim 4 --seed 9",
    "delta=int8 delta-from=keyframe, --delta int8 --delta-from keyframe"
  })
  void anIndexThatRecordedNoSettingsShowsThoseThatWereNoDefaults(String options, String expected) {
    BuildAction build = Shardwright.build(TestVectors.frame(VECTORS)).option("no-tune", true);
    for (String option : options.split(" ", -1)) {
      build = build.option(option.split("=", 2)[0], option.split("=", 2)[1]);
    }
    build.writeTo(root.toString());
    Manifest.Builder old = head().next("build").property("build.settings-recorded", null);
    RetrainSettings.REMEMBERED.forEach(
        setting -> old.property(RememberedSettings.key(setting), null));
    new Repository(new LocalStorage(root)).commit(old.build());
    assertThat(flags()).isEqualTo(expected);
  }

  @Test
  void noPathAndNoReadOptionIsStored() {
    Settings given =
        Settings.NONE
            .with(InputSettings.READ_OPTION, "password=secret")
            .with(InputSettings.INPUT, "secret")
            .with(TuneSettings.QUERIES, "secret")
            .with(TrainingSettings.CENTROIDS, "secret")
            .with(BuildSettings.OUTPUT, "secret");
    assertThat(RetrainSettings.toProperties(given).toString()).doesNotContain("secret");
  }

  private void assertKeepsTheSettingsOf(Manifest built) {
    Storage folder = new LocalStorage(root);
    Model model = ModelFile.read(folder, head());
    assertThat(model.settings()).isEqualTo(ModelFile.read(folder, built).settings());
    assertThat(model.clusters()).isEqualTo(7);
    assertThat(head().shards()).hasSize(2);
    assertThat(head().attributes()).isEqualTo(built.attributes());
    assertThat(head().properties())
        .containsEntry(BuildProperties.EMBEDDING_MODEL, "mini")
        .containsEntry(BuildProperties.ID_COLUMN, "key")
        .containsEntry(BuildProperties.FLOAT_BITS + 0, "32");
    assertThat(RecallCurve.of(head()).orElseThrow().target()).isEqualTo(0.8);
  }

  private String flags() {
    return RetrainSettings.spell(
        RetrainSettings.of(head(), ModelFile.read(new LocalStorage(root), head())),
        RetrainSettings.REMEMBERED);
  }

  private Manifest head() {
    return new Repository(new LocalStorage(root)).head();
  }
}
