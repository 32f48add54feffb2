package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.filesIn;
import static io.shardwright.spark.internal.input.Inputs.open;
import static io.shardwright.spark.internal.input.Inputs.openFor;
import static io.shardwright.spark.internal.input.Inputs.rows;
import static io.shardwright.spark.internal.input.Inputs.truth;
import static io.shardwright.spark.internal.input.Inputs.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Which column is taken for the vectors, and what its integers are taken for. */
class VectorColumnsTest {
  static List<Path> rivals() {
    return filesIn("rivals");
  }

  static List<Path> halves() {
    return filesIn("halves");
  }

  @ParameterizedTest
  @MethodSource("rivals")
  void tokenIdsAreNotTakenWhileAnotherColumnMightBeTheVectors(Path file) {
    assertThatThrownBy(() -> open(file))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("several columns", "\"input_ids\"", "--vector-column");
  }

  @Test
  void tokenIdsThatAreAskedForGetAWarning() {
    assertThat(open("rivals/batch.parquet", "vector-column", "input_ids").warnings())
        .singleElement()
        .asString()
        .contains("token ids");
  }

  @Test
  void aMatrixIsNeverFlattened() {
    for (String[] options :
        new String[][] {
          {"vector-column", "output"}, {"vector-column", "output", "format", "parquet"}
        }) {
      assertThatThrownBy(() -> rows(open("rivals/matrix.parquet", options)))
          .hasMessageContaining("a matrix, where one vector should be");
    }
  }

  @ParameterizedTest
  @MethodSource("halves")
  void float16StoredAsIntegersIsReadOnRequestAndElseWarnedOf(Path file) {
    assertThat(vectors(rows(open(file, "element-type", "float16"))))
        .isDeepEqualTo(truth("float16"));
    assertThat(open(file).warnings()).singleElement().asString().contains("--element-type float16");
  }

  @Test
  void trueIntegersGetNoWarningAndKeepTheirTypesName() {
    assertThat(open("uint8/list.parquet").warnings()).isEmpty();
    assertThat(open("int8/list.parquet").warnings()).isEmpty();
    assertThatThrownBy(() -> open("uint8/list.parquet", "vector-column", "x"))
        .hasMessageContaining("(list of uint8)");
    assertThatThrownBy(() -> open("float32/list.parquet", "element-type", "float16"))
        .hasMessageContaining("--element-type is for");
  }

  @Test
  void bitsMinus128AreReadOnRequestAndElseWarnedOf() {
    assertThat(
            vectors(rows(openFor(Metric.HAMMING, "offset-bits.parquet", "signed-bytes", "offset"))))
        .isDeepEqualTo(vectors(rows(openFor(Metric.HAMMING, "bits/booleans.parquet"))));
    assertThat(openFor(Metric.HAMMING, "offset-bits.parquet").warnings())
        .singleElement()
        .asString()
        .contains("--signed-bytes offset");
    assertThat(openFor(Metric.HAMMING, "bits/uint8.parquet").warnings()).isEmpty();
    assertThatThrownBy(
            () -> rows(openFor(Metric.HAMMING, "bits/uint8.parquet", "signed-bytes", "offset")))
        .hasMessageContaining("not a byte of packed bits");
  }

  @Test
  void theColumnsInUseAreRecorded() {
    assertThat(open("ratings.parquet", "attributes", "id,r16,r32,r64").properties())
        .isEqualTo(
            Map.of(
                "id-column",
                "id",
                "vector-column",
                "embedding",
                "float-bits.1",
                "16",
                "float-bits.2",
                "32",
                "float-bits.3",
                "64"));
    assertThat(
            open("float32/column-each.parquet", "vector-column", "D*", "row-ids", "true")
                .properties())
        .isEqualTo(Map.of("vector-column", "d*"));
  }
}
