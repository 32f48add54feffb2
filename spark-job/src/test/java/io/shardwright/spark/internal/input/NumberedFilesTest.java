package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.FIXTURES;
import static io.shardwright.spark.internal.input.Inputs.ids;
import static io.shardwright.spark.internal.input.Inputs.numbers;
import static io.shardwright.spark.internal.input.Inputs.open;
import static io.shardwright.spark.internal.input.Inputs.rows;
import static io.shardwright.spark.internal.input.Inputs.truth;
import static io.shardwright.spark.internal.input.Inputs.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.spark.internal.input.Inputs.Read;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NumberedFilesTest {
  private static final List<String> URLS = numbers(0, 24).stream().map(id -> "page-" + id).toList();

  @TempDir Path folder;

  @Test
  void filesStayInTheOrderOfTheirNamesWithAWarning() {
    Embeddings byName = open("shards/emb");
    assertThat(rows(byName).get(8).vector()).isEqualTo(truth("float32")[16]);
    assertThat(byName.warnings())
        .singleElement()
        .asString()
        .contains("emb_10.npy comes before", "emb_2.npy", "--file-order number");
    assertThat(open("shards/emb", "file-order", "name").warnings()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"shards/emb", "shards/emb/*.npy"})
  void onRequestTheyAreInTheOrderOfTheirNumbers(String input) {
    List<Read> rows = rows(open(input, "file-order", "number"));
    assertThat(vectors(rows)).isDeepEqualTo(truth("float32"));
    assertThat(ids(rows)).isEqualTo(numbers(0, 24));
  }

  @Test
  void soAreTheFilesThatSparkReads() throws IOException {
    Files.writeString(folder.resolve("p2.jsonl"), "{\"v\": [0]}");
    Files.writeString(folder.resolve("p10.jsonl"), "{\"v\": [1]}");
    Path glob = folder.resolve("*.jsonl");
    assertThat(open(glob, "row-ids", "true").warnings())
        .singleElement()
        .asString()
        .contains("p10.jsonl comes before");
    assertThat(rows(open(glob, "row-ids", "true", "file-order", "number")))
        .hasSize(2)
        .allMatch(row -> row.vector()[0] == Integer.parseInt(row.id()));
  }

  @Test
  void eachVectorFileTakesIdsAndAttributesFromTheParquetFileOfItsNumber() {
    Embeddings input = open("shards", "id-column", "url", "attributes", "url");
    List<Read> rows = rows(input);
    assertThat(ids(rows)).containsExactlyInAnyOrderElementsOf(URLS);
    for (Read row : rows) {
      assertThat(row.vector()).isEqualTo(truth("float32")[URLS.indexOf(row.id())]);
      assertThat(row.attributes()).containsExactly(row.id());
    }
    assertThat(input.warnings()).isEmpty();
  }

  @Test
  void oneParquetFileServesThemAllOnceTheirOrderIsClear() {
    String urls = FIXTURES.resolve("all-urls.parquet").toString();
    assertThatThrownBy(() -> open("shards/emb", "input", urls, "id-column", "url"))
        .hasMessageContaining("--file-order number");
    List<Read> rows =
        rows(open("shards/emb", "input", urls, "id-column", "url", "file-order", "number"));
    assertThat(ids(rows)).isEqualTo(URLS);
    assertThat(vectors(rows)).isDeepEqualTo(truth("float32"));
  }

  @Test
  void filesThatDoNotPairAreNamed() {
    String two = FIXTURES.resolve("shards/metadata/*_0?.parquet").toString();
    assertThatThrownBy(() -> open("shards/emb", "input", two))
        .hasMessageContaining("24 rows in 3 vector files, and 16 rows in 2 Parquet files");
    assertThatThrownBy(() -> open("shards/emb/emb_1*.npy", "input", two))
        .hasMessageContainingAll("emb_10.npy and", "metadata_02.parquet would be a pair");
    assertThatThrownBy(
            () ->
                open(
                    "shards/emb/emb_1.npy",
                    "input",
                    FIXTURES.resolve("all-urls.parquet").toString()))
        .hasMessageContainingAll("emb_1.npy has 8 rows", "all-urls.parquet has 24");
    assertThatThrownBy(() -> open("shards/emb", "id-column", "url"))
        .hasMessageContaining("add an --input of Parquet files");
  }
}
