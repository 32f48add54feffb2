package io.shardwright.spark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.console.internal.Program;
import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.spark.internal.command.Submit;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class UpdateJobsTest {
  @TempDir Path root;

  @Test
  void aPipelineOfEveryJobEndsWithTheRowsThatItShould() {
    new Nights(root.resolve("copy")).runIn(root.toString());
  }

  @Test
  void extendRefusesRowsThatDoNotFitByName() {
    String path = root.toString();
    Dataset<Row> rows = frame(50, 1).withColumn("year", col("id"));
    Shardwright.build(rows).attributes("year").option("embedding-model", "mini").writeTo(path);
    Map.of(
            "dimension is 8, and the new rows' is 4",
            Shardwright.extend(rows.withColumn("vector", expr("slice(vector, 1, 4)"))),
            "id type is int64, and the new rows' is string",
            Shardwright.extend(rows.withColumn("id", col("id").cast("string"))),
            "--embedding-model is \"mini\", and the new rows' is \"large\"",
            Shardwright.extend(rows).option("embedding-model", "large"),
            "no column \"year\"",
            Shardwright.extend(rows.drop("year")),
            "(year INTEGER), and the new rows' is (year STRING)",
            Shardwright.extend(rows.withColumn("year", expr("'new'"))),
            "repeated ids",
            Shardwright.extend(rows.union(rows)),
            "numbered from 0, but the index has such ids already",
            Shardwright.extend(rows).option("row-ids", true))
        .forEach(
            (message, extend) ->
                assertThatThrownBy(() -> extend.writeTo(path))
                    .isInstanceOf(BadInputException.class)
                    .hasMessageContaining(message));
    IndexFolder index = IndexFolder.at(root);
    assertThat(index.history()).hasSize(1);
    assertThat(index.previewVacuum(1, Duration.ZERO).files()).as("leftovers").isEmpty();
  }

  @Test
  void extendTakesAttributesInAnyOrderCaseOrKindOfNumber() {
    Dataset<Row> rows = frame(5, 1);
    Shardwright.build(rows.selectExpr("*", "id as year", "'a' as tag", "true as ok"))
        .attributes("year", "tag", "ok")
        .writeTo(root.toString());
    Shardwright.extend(rows.selectExpr("*", "'b' as TAG", "null as ok", "2020.0d as year"))
        .option("attributes", "ok,tag,year")
        .writeTo(root.toString());
    try (VectorIndex index = VectorIndex.open(root)) {
      Hits hits = index.search(index.reconstruct(0), 1, SearchOptions.defaults().withAttributes());
      assertThat(hits.attributes(0)).containsEntry("year", 2020L).containsEntry("tag", "b");
      assertThat(hits.attributes(0).get("ok")).isNull();
    }
  }

  @Test
  void rowIdsGoOnFromTheLastOneUsedAndAnEmptyNightIsNoFailure() {
    String path = root.toString();
    Shardwright.build(frame(30, 1)).option("train-only", true).writeTo(path);
    float[][] night = TestVectors.clustered(20, 8, 2);
    night[19] = null;
    ExtendAction extend =
        Shardwright.extend(TestVectors.frame(night).drop("id")).option("row-ids", true);
    assertThat(extend.writeTo(path).rowsSetAside()).isEqualTo(1);
    assertThat(Shardwright.extend(frame(5, 1).limit(0)).writeTo(path).committed()).isFalse();
    assertThat(extend.writeTo(path).rows()).isEqualTo(38);
    try (VectorIndex index = VectorIndex.open(root)) {
      assertThat(index.reconstruct(23)).isEqualTo(night[3]).isEqualTo(index.reconstruct(3));
    }
  }

  @Test
  void theCommandsReportWhatTheyDid() {
    String index = root.resolve("index").toString();
    String input = root.resolve("new").toString();
    String gone = root.resolve("gone").toString();
    Shardwright.build(frame(30, 1)).writeTo(index);
    frame(40, 2).where("id >= 25").write().parquet(input);
    frame(3, 1).select("id").write().parquet(gone);

    assertThat(
            submit(
                0,
                "extend",
                "--index",
                index,
                "--input",
                input,
                "--deletes",
                gone,
                "--job-id",
                "a\"b"))
        .contains("Committed version 2", "15 added, 5 replaced, 3 deleted", "drift");
    assertThat(submit(0, "delete", "--index", index, "7", "-8", "39")).contains("2 deleted");
    assertThat(submit(2, "delete", "--index", index, "seven")).contains("\"seven\" is not an id");
    assertThat(submit(2, "delete", "--index", index)).contains("Name the rows");
    assertThat(submit(0, "compact", "--index", index)).contains("Committed version 4");
    assertThat(submit(0, "compact", "--index", index)).contains("nothing to change");
    assertThat(submit(0, "merge", "--index", index + "2", "--input", index)).contains("35 added");
    assertThat(submit(0, "rollback", index, "--version", "1")).contains("Committed version 5");
    Shardwright.folder(TestSpark.session(), index + "2").delete(List.of(4L));
    Shardwright.folder(TestSpark.session(), index + "2").rollback(1);
    assertThat(
            new Repository(new LocalStorage(Path.of(index + "2")))
                .read(3)
                .lastExtra(PinnedFiles.REPORT))
        .isEmpty();
    assertThat(submit(0, "history", index)).contains("rollback to 1", "a\"b");
    assertThat(submit(0, "history", index, "--json")).contains("\"job_id\":\"a\\\"b\"");
    assertThat(submit(0, "vacuum", index)).contains("Nothing to remove");
    assertThat(submit(2, "vacuum", index, "--grace", "7")).contains("such as 90s");
    assertThat(submit(0, "vacuum", "--index", index, "--grace", "0", "--dry-run"))
        .contains("Would remove 3 versions");
    assertThat(submit(0, "pull", index, "--output", index + "3", "--version", "2"))
        .contains("has version 2");
  }

  @Test
  void theFirstIdOfACsvFileIsNeverTakenForAHeader() throws IOException {
    String index = root.resolve("index").toString();
    String ids = Files.writeString(root.resolve("ids.csv"), "\uFEFF3\r\n4\r\n").toString();
    Shardwright.build(frame(10, 1)).writeTo(index);
    assertThat(submit(2, "delete", "--index", index, "--input", ids, "--format", "csv"))
        .contains("header=false");
    assertThat(
            submit(
                0,
                "delete",
                "--index",
                index,
                "--input",
                ids,
                "--format",
                "csv",
                "--read-option",
                "header=false"))
        .contains("2 deleted");
  }

  private static Dataset<Row> frame(int rows, long seed) {
    return TestVectors.frame(TestVectors.clustered(rows, 8, seed));
  }

  private static String submit(int exitCode, String... arguments) {
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    int actual = Program.run(new Submit(), output, output, arguments);
    assertThat(actual).as(output.toString(UTF_8)).isEqualTo(exitCode);
    return output.toString(UTF_8);
  }
}
