package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.ids;
import static io.shardwright.spark.internal.input.Inputs.open;
import static io.shardwright.spark.internal.input.Inputs.openFor;
import static io.shardwright.spark.internal.input.Inputs.rows;
import static io.shardwright.spark.internal.input.Inputs.settings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.job.Session;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BadRowsTest {
  private static final SparkSession SPARK = TestSpark.session();
  private static final Map<String, Row> BAD =
      Map.of(
          "not finite", row("nan", 1.0, Double.NaN),
          "null element", row("hole", 1.0, null),
          "wrong length", row("long", 1.0, 2.0, 3.0),
          "null id", row(null, 1.0, 2.0));

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "not finite, row with id \"nan\" has NaN at position 1 in column \"vec\"",
    "null element, row with id \"hole\" has a null element in column \"vec\"",
    "wrong length, row with id \"long\" has 3 values in column \"vec\"; the others have 2",
    "null id, row 0 has a null id in column \"id\""
  })
  void aBadFirstRowStopsEvenASampleThatLeavesItOut(String reason, String message) {
    Embeddings input =
        open(
            save(
                frame(List.of(BAD.get(reason), row("a", 1.0, 2.0), row("b", 3.0, 4.0)))
                    .coalesce(1)));
    assertThatThrownBy(() -> rows(input, input.sample(1e-9, 1)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(".parquet: " + message, "--bad-rows skip");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void everyRowIsIndexedOrListedOnceEvenIfTasksRunTwice(boolean fromFiles) throws IOException {
    List<Row> all = new ArrayList<>(BAD.values());
    all.addAll(
        List.of(
            row("a", 1.0, 2.0),
            RowFactory.create("null", null),
            row("empty"),
            row("zero", 0.0, -0.0),
            row("huge", 1e300, 1.0),
            row("b", 3e38, 3e38)));
    Embeddings input =
        fromFiles
            ? openFor(Metric.COSINE, save(frame(all)), "bad-rows", "skip")
            : Embeddings.of(frame(all), settings("bad-rows", "skip"), Metric.COSINE);
    Path index = folder.resolve("index");
    HadoopStorage storage = HadoopStorage.of(Session.of(SPARK), index.toString(), false);
    Scan scan = input.scan(storage);
    assertThat(ids(rows(input, scan.rows()))).containsExactly("a", "b");
    assertThat(scan.rows().count()).isPositive();

    RowCounts counts = scan.counts();
    assertThat(counts.rowsIn()).isEqualTo(10).isEqualTo(input.rowsIn());
    assertThat(counts.usable()).isEqualTo(2);
    assertThat(counts.setAside()).containsEntry("not finite", 2L).hasSize(7);
    FileRef list = SetAsideFiles.merge(storage, counts.files()).orElseThrow();
    assertThat(index.toFile().list()).containsExactly(list.name());
    assertThat(SPARK.read().parquet(index.resolve(list.name()).toString()).collectAsList())
        .map(row -> row.getAs("id") + ": " + row.getAs("reason"))
        .containsExactlyInAnyOrder(
            "nan: not finite",
            "huge: not finite",
            "hole: null element",
            "long: wrong length",
            "null: null id",
            "null: null vector",
            "empty: empty vector",
            "zero: zero vector");
  }

  @Test
  void missingVectorsNeedNoFlagAndZerosCountOnlyUnderCosine() {
    Dataset<Row> frame =
        frame(List.of(RowFactory.create("null", null), row("empty"), row("zero", 0.0)));
    assertThat(ids(rows(Embeddings.of(frame, settings(), Metric.L2)))).containsExactly("zero");

    Scan scan =
        Embeddings.of(frame, settings(), Metric.COSINE)
            .scan(HadoopStorage.of(Session.of(SPARK), folder.toString(), false));
    assertThat(scan.rows().count()).isZero();
    assertThatThrownBy(scan::counts)
        .hasMessageContainingAll("no row that can be indexed", "zero vector (1)")
        .isInstanceOfSatisfying(
            NoVectorsException.class,
            none ->
                assertThat(none.setAsideFiles())
                    .isNotEmpty()
                    .map(file -> file.name())
                    .containsExactlyInAnyOrder(folder.toFile().list()));
  }

  @Test
  void skippingNeverDropsTheMajorityForTheLengthOfTheFirstRows() {
    Dataset<Row> frame =
        SPARK.range(0, 300, 1, 1).selectExpr("id", "array_repeat(1.0F, if(id < 100, 2, 3)) as vec");
    Scan scan =
        Embeddings.of(frame, settings("bad-rows", "skip"), Metric.L2)
            .scan(HadoopStorage.of(Session.of(SPARK), folder.toString(), false));
    assertThat(scan.rows().count()).isPositive();
    assertThatThrownBy(scan::counts)
        .hasMessageContaining("have 2 values, but most do not: 200 against 100");
  }

  @Test
  void aRowWhoseDistancesWouldOverflowIsNamed() {
    Embeddings input =
        Embeddings.of(
            frame(List.of(row("a", 1e15, 1.0), row("b", 1e30, 1.0))), settings(), Metric.L2);
    assertThatThrownBy(() -> rows(input))
        .hasMessageContaining("row with id \"b\" has values so large");
  }

  @Test
  void tooManyDimensionsAreRefusedBeforeAnyPass() {
    Dataset<Row> wide = SPARK.range(1).selectExpr("id", "array_repeat(1.0F, 8193) as vec");
    assertThatThrownBy(() -> Embeddings.of(wide, settings(), Metric.L2))
        .hasMessageContaining("8193 values, and the limit is 8192");
  }

  @Test
  void aSampleIsEvenAndDoesNotDependOnTheLayout() {
    Dataset<Row> frame = SPARK.range(0, 20_000, 1, 3).selectExpr("id", "array(float(id)) as vec");
    Embeddings direct = Embeddings.of(frame, settings(), Metric.L2);
    Embeddings saved = open(save(frame));
    List<String> sample = ids(rows(direct, direct.sample(0.05, 7)));
    assertThat(sample).hasSizeBetween(900, 1100).isEqualTo(ids(rows(saved, saved.sample(0.05, 7))));
    assertThat(sample).filteredOn(id -> Integer.parseInt(id) < 10_000).hasSizeBetween(430, 570);
    assertThat(ids(rows(saved, saved.sample(0.05, 8))))
        .filteredOn(sample::contains)
        .hasSizeLessThan(100);
  }

  private static Row row(String id, Double... vector) {
    return RowFactory.create(id, vector);
  }

  private static Dataset<Row> frame(List<Row> rows) {
    return SPARK.createDataFrame(rows, StructType.fromDDL("id string, vec array<double>"));
  }

  private Path save(Dataset<Row> frame) {
    frame.write().parquet(folder.resolve("rows").toString());
    return folder.resolve("rows");
  }
}
