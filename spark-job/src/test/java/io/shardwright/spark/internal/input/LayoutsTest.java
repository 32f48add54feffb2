package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.FIXTURES;
import static io.shardwright.spark.internal.input.Inputs.filesIn;
import static io.shardwright.spark.internal.input.Inputs.ids;
import static io.shardwright.spark.internal.input.Inputs.numbers;
import static io.shardwright.spark.internal.input.Inputs.open;
import static io.shardwright.spark.internal.input.Inputs.openFor;
import static io.shardwright.spark.internal.input.Inputs.rows;
import static io.shardwright.spark.internal.input.Inputs.settings;
import static io.shardwright.spark.internal.input.Inputs.truth;
import static io.shardwright.spark.internal.input.Inputs.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.input.Inputs.Read;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class LayoutsTest {
  static Stream<Path> layouts() {
    return Stream.of("float32", "float16", "int8", "uint8").flatMap(kind -> filesIn(kind).stream());
  }

  @ParameterizedTest
  @MethodSource("layouts")
  void everyLayoutGivesTheNumbersThatNumPySaved(Path file) {
    List<Read> rows = rows(open(file));
    assertThat(vectors(rows)).isDeepEqualTo(truth(file.getParent().getFileName().toString()));
    assertThat(ids(rows)).isEqualTo(numbers(0, 24));
  }

  @ParameterizedTest
  @ValueSource(strings = {"int8", "uint8", "bfloat16"})
  void rawBytesThatMightBeSeveralThingsAreNotGuessed(String kind) {
    assertThatThrownBy(() -> open("raw/" + kind + ".parquet"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("\"embedding\"", "--element-type");
  }

  @ParameterizedTest
  @ValueSource(strings = {"int8", "uint8", "float16"})
  void rawBytesAreReadAsTheTypeGiven(String kind) {
    assertThat(vectors(rows(open("raw/" + kind + ".parquet", "element-type", kind))))
        .isDeepEqualTo(truth(kind));
  }

  @Test
  void packedBitsBecomeOneValueEach() {
    float[][] signs = truth("float32");
    for (float[] row : signs) {
      for (int i = 0; i < row.length; i++) {
        row[i] = row[i] > 0 ? 1 : 0;
      }
    }
    assertThat(filesIn("bits"))
        .hasSize(5)
        .allSatisfy(
            file -> assertThat(vectors(rows(openFor(Metric.HAMMING, file)))).isDeepEqualTo(signs));
    assertThatThrownBy(() -> rows(openFor(Metric.HAMMING, "float32/list.parquet")))
        .hasMessageContaining("takes 0, 1 or packed bytes");
  }

  @ParameterizedTest
  @CsvSource({
    "int8, INT64, -128 0 127",
    "uint32, INT64, 0 2147483648 4294967295",
    "int64, INT64, -9223372036854775808 -1 9223372036854775807",
    "uint64, UINT64, 0 9223372036854775808 18446744073709551615",
    "decimal, INT64, -5 0 4611686018427387904",
    "float, INT64, 1 -2 4503599627370496",
    "uuid, UUID, 00000000-0000-0000-0000-000000000001 80000000-0000-0000-0000-000000000000 01234567-89ab-cdef-fedc-ba9876543210"
  })
  void idsComeBackAsGiven(String column, IdType type, String expected) {
    Embeddings input = open("ids.parquet", "id-column", column);
    assertThat(input.idType()).isEqualTo(type);
    assertThat(ids(rows(input))).containsExactly(expected.split(" "));
  }

  @Test
  void anyTextIsAnId() {
    assertThat(ids(rows(open("ids.parquet", "id-column", "TEXT"))))
        .containsExactly("", " é😀 ", "x".repeat(4096));
  }

  @ParameterizedTest
  @CsvSource({
    "too_long, over the limit of 4096",
    "fraction, not an exact integer",
    "not_utf8, not UTF-8"
  })
  void anIdThatCannotBeKeptExactlyIsRefused(String column, String cause) {
    assertThatThrownBy(() -> rows(open("ids.parquet", "id-column", column)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("ids.parquet: row 1 ", column, cause);
  }

  @ParameterizedTest
  @ValueSource(strings = {"timestamps.parquet", "timestamps-int96.parquet"})
  void timestampsOfEveryUnitAndListsOfIntegersAreAttributes(String file) {
    Instant late = Instant.ofEpochMilli(1_700_000_000_123L);
    Instant early = Instant.ofEpochMilli(-1);
    List<List<Object>> expected =
        List.of(
            List.of(late, late, Arrays.asList(7L, null, Long.MIN_VALUE), late),
            Arrays.asList(new Object[4]),
            List.of(early, early, List.of(), early));
    assertThat(rows(open(file, "attributes", "ms,us,groups,ns")))
        .map(Read::attributes)
        .isEqualTo(expected);

    // Spark reads no nanoseconds.
    Dataset<Row> frame =
        TestSpark.session()
            .read()
            .schema(
                "id long, embedding array<float>, ms timestamp_ntz, us timestamp, groups array<long>")
            .parquet(FIXTURES.resolve("timestamps.parquet").toString());
    assertThat(rows(Embeddings.of(frame, settings("attributes", "ms,us,groups"), Metric.L2)))
        .map(Read::attributes)
        .isEqualTo(expected.stream().map(row -> row.subList(0, 3)).toList());
  }

  @ParameterizedTest
  @ValueSource(strings = {"attributes.parquet", "attributes-v2.parquet"})
  void attributesOfEveryTypeKeepTheirNulls(String file) {
    String names = "name, count,score,price,FLAG,day,tags,meta.lang";
    List<List<Object>> expected =
        List.of(
            Arrays.asList(
                "é",
                -3L,
                0.5,
                1.25,
                true,
                LocalDate.of(2026, 2, 3),
                Arrays.asList("a", null, "b"),
                "en"),
            Arrays.asList(new Object[8]),
            Arrays.asList("", 7L, -2.0, -3.0, false, LocalDate.of(1969, 12, 31), List.of(), null));
    Embeddings ours = open(file, "attributes", names);
    assertThat(ours.attributes().names()).contains("flag", "meta.lang");
    assertThat(rows(ours)).map(Read::attributes).isEqualTo(expected);

    String schema =
        "id long, embedding array<float>, name string, count short, score float,"
            + " price decimal(3,2), flag boolean, day date, tags array<string>, meta struct<lang:string>";
    Dataset<Row> frame =
        TestSpark.session().read().schema(schema).parquet(FIXTURES.resolve(file).toString());
    assertThat(rows(Embeddings.of(frame, settings("attributes", names), Metric.L2)))
        .map(Read::attributes)
        .isEqualTo(expected);
  }

  @Test
  void aColumnThatIsMissingOrUnfitIsRefusedWithTheChoices() {
    assertThatThrownBy(() -> open("ids.parquet"))
        .hasMessageContainingAll("--id-column", "--row-ids", "\"uuid\" (uuid)");
    assertThatThrownBy(() -> open("attributes.parquet", "vector-column", "vec"))
        .hasMessageContainingAll(
            "no column \"vec\" for --vector-column", "\"embedding\" (list of float32)");
    assertThatThrownBy(() -> open("attributes.parquet", "vector-column", "day"))
        .hasMessageContaining("can't take its vectors from \"day\" (date)");
    assertThatThrownBy(() -> open("attributes.parquet", "id-column", "flag"))
        .hasMessageContaining("can't take its ids from \"flag\"");
    assertThatThrownBy(() -> open("float32/unused-time.parquet", "attributes", "other"))
        .hasMessageContaining("\"other\" (time) can't be an attribute");
  }

  @Test
  void aVectorColumnMayBeNamedInAnyCaseOrByItsStruct() {
    assertThat(
            open("float32/odd-names.parquet", "vector-column", "Text-Embedding-3-large 1536.v2")
                .dim())
        .isEqualTo(16);
    assertThat(open("float32/struct.parquet", "vector-column", "embedding.values").dim())
        .isEqualTo(16);
    assertThat(open("float32/struct.parquet", "vector-column", "embedding").dim()).isEqualTo(16);
  }
}
