package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.ids;
import static io.shardwright.spark.internal.input.Inputs.numbers;
import static io.shardwright.spark.internal.input.Inputs.open;
import static io.shardwright.spark.internal.input.Inputs.rows;
import static io.shardwright.spark.internal.input.Inputs.settings;
import static io.shardwright.spark.internal.input.Inputs.truth;
import static io.shardwright.spark.internal.input.Inputs.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.input.Inputs.Read;
import io.shardwright.spark.internal.job.Session;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SparkSourcesTest {
  private static final SparkSession SPARK = TestSpark.session();

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "float64",
        "bytes",
        "text-json",
        "struct",
        "odd-names",
        "axis-batch",
        "axis-column"
      })
  void sparksScanGivesTheSameRows(String layout) {
    List<Read> rows = rows(open("float32/" + layout + ".parquet", "format", "parquet"));
    assertThat(vectors(rows)).isDeepEqualTo(truth("float32"));
    assertThat(ids(rows)).isEqualTo(numbers(0, 24));
  }

  /** The setting comes too late for Spark to load the plugin, but the job sees it. */
  @Test
  void withTheRapidsPluginParquetGoesThroughSparksScanOnlyOnRequest() throws IOException {
    SparkConf conf = TestSpark.session().sparkContext().conf();
    conf.set("spark.plugins", "com.nvidia.spark.SQLPlugin");
    try {
      assertThat(open("float32/pandas.parquet").rows().toDebugString())
          .doesNotContain("FileScanRDD");
      Embeddings scanned = open("float32/list.parquet", "format", "parquet");
      assertThat(scanned.rows().toDebugString()).contains("FileScanRDD");

      // Spark takes the larger file first.
      Files.copy(Inputs.FIXTURES.resolve("folder/lang=en/a.parquet"), folder.resolve("a.parquet"));
      Files.copy(Inputs.FIXTURES.resolve("float32/list.parquet"), folder.resolve("b.parquet"));
      assertThat(rows(open(folder, "format", "parquet", "row-ids", "true")))
          .hasSize(32)
          .allSatisfy(
              row -> {
                int id = Integer.parseInt(row.id());
                assertThat(row.vector()).isEqualTo(truth("float32")[id < 8 ? id : id - 8]);
              });
      Dataset<Row> files = SPARK.read().parquet(folder.resolve("a.parquet").toString());
      Dataset<Row> joined = files.join(files.select("id"), "id");
      assertThat(ids(rows(Embeddings.of(joined, settings("row-ids", "true"), Metric.L2))))
          .containsExactlyInAnyOrderElementsOf(numbers(0, 8));
    } finally {
      conf.remove("spark.plugins");
    }
  }

  @Test
  void denseAndSparseSparkVectorsMayBeMixed() {
    List<Row> ml =
        List.of(
            RowFactory.create(1L, org.apache.spark.ml.linalg.Vectors.dense(new double[] {1, 2, 3})),
            RowFactory.create(2L, null),
            RowFactory.create(
                3L, org.apache.spark.ml.linalg.Vectors.sparse(3, new int[] {1}, new double[] {5})));
    StructType schema =
        StructType.fromDDL("id long")
            .add("features", org.apache.spark.ml.linalg.SQLDataTypes.VectorType());
    Dataset<Row> frame = SPARK.createDataFrame(ml, schema);
    Dataset<Row> mllib =
        org.apache.spark.mllib.util.MLUtils.convertVectorColumnsFromML(frame.where("id != 2"));
    Path saved = folder.resolve("saved");
    frame.coalesce(1).write().parquet(saved.toString());
    for (Embeddings input :
        List.of(
            Embeddings.of(frame, settings(), Metric.L2),
            Embeddings.of(mllib, settings(), Metric.L2),
            open(saved))) {
      assertThat(vectors(rows(input))).isDeepEqualTo(new float[][] {{1, 2, 3}, {0, 5, 0}});
    }
  }

  @Test
  void aTableIsReadByName() {
    SPARK.range(3).selectExpr("id", "array(id, 1L) as v").createOrReplaceTempView("some_rows");
    try {
      assertThat(
              vectors(
                  rows(
                      Embeddings.read(
                          Session.of(SPARK), settings("table", "some_rows"), Metric.L2))))
          .isDeepEqualTo(new float[][] {{0, 1}, {1, 1}, {2, 1}});
    } finally {
      SPARK.catalog().dropTempView("some_rows");
    }
    assertThatThrownBy(
            () -> Embeddings.read(Session.of(SPARK), settings("table", "some_rows"), Metric.L2))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("Table some_rows can't be read");
  }

  @Test
  void csvAsASpreadsheetSavesItKeepsItsIds() throws IOException {
    String text =
        "\ufeffid,note,vec\r\n007,\"two\r\nlines, \"\"quoted\"\"\",\"[1, 2.5e0]\"\r\né,,\"{-3,4}\"\r\n";
    List<Read> rows =
        rows(open(Files.writeString(folder.resolve("rows.csv"), text), "format", "csv"));
    assertThat(ids(rows)).containsExactly("007", "é");
    assertThat(vectors(rows)).isDeepEqualTo(new float[][] {{1, 2.5f}, {-3, 4}});
  }

  @Test
  void csvInAnotherDialectIsReadAndInAnUnknownEncodingRefused() throws IOException {
    String text = "id\tvec\ncafé\t[1,2]\n";
    Path file = Files.writeString(folder.resolve("rows.csv"), text, StandardCharsets.UTF_16);
    assertThat(ids(rows(open(file, "format", "csv")))).containsExactly("café");
    Files.writeString(file, text, StandardCharsets.ISO_8859_1);
    assertThatThrownBy(() -> rows(open(file, "format", "csv")))
        .hasMessageContaining("rows.csv is not UTF-8");
    Files.writeString(file, "id,vec\na,[1]\nb,[1],more\n");
    assertThatThrownBy(() -> rows(open(file, "format", "csv")))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("rows.csv has a broken line");
  }

  @Test
  void rowIdsFollowFileOrderThoughSparkTakesLargeFilesFirst() throws IOException {
    int next = 0;
    for (int file = 0; file < 4; file++) {
      List<String> lines = new ArrayList<>();
      for (int i = 0; i <= file; i++) {
        lines.add("{\"v\": [" + next++ + "]}");
      }
      Files.write(folder.resolve(file + ".json"), lines);
    }
    assertThat(rows(open(folder, "format", "json", "row-ids", "true")))
        .hasSize(10)
        .allMatch(row -> row.vector()[0] == Integer.parseInt(row.id()));
  }

  @Test
  void vectorsAsTextCountAmongTheChoices() {
    Dataset<Row> frame =
        SPARK.range(2).selectExpr("id", "array(1.0F) as box", "'[1, 2]' as vec", "'1, 2' as note");
    assertThatThrownBy(() -> Embeddings.of(frame, settings(), Metric.L2))
        .hasMessageContaining(
            "\"box\" (array<float>), \"vec\" (string). Choose one with --vector-column");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"[0.1 0.2 ... 0.9]", "0,1 0,2", "[1, 2,]", "[1, 2", "[1f, 2]", "[[1, 2], [3, 4]]"})
  void textThatIsNotQuiteAVectorIsRefused(String text) {
    Dataset<Row> frame =
        SPARK.createDataFrame(
            List.of(RowFactory.create(1, "[1,2]"), RowFactory.create(2, text)),
            StructType.fromDDL("id int, v string"));
    assertThatThrownBy(() -> rows(Embeddings.of(frame, settings("vector-column", "v"), Metric.L2)))
        .hasMessageContainingAll("row with id \"2\"", "which is not a number");
  }
}
