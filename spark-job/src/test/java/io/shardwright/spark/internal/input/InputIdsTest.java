package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.FIXTURES;
import static io.shardwright.spark.internal.input.Inputs.filesIn;
import static io.shardwright.spark.internal.input.Inputs.idReader;
import static io.shardwright.spark.internal.input.Inputs.settings;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.Ids;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class InputIdsTest {
  @TempDir Path folder;

  static List<Path> numPyFiles() {
    return filesIn("id-lists");
  }

  @ParameterizedTest
  @MethodSource("numPyFiles")
  void whatNumPySavesIsRead(Path file) {
    assertThat(read(file, IdType.INT64)).containsExactly("7", "8", "9");
  }

  @Test
  void aNumPyFileMayHoldUnsignedIdsButNoMatrix() {
    assertThat(read(FIXTURES.resolve("large-ids.npy"), IdType.UINT64))
        .containsExactly("18446744073709551615");
    assertThatThrownBy(() -> read(FIXTURES.resolve("int8.npy"), IdType.INT64))
        .hasMessageContaining("holds no list of integers");
  }

  static Stream<Arguments> integersAreReadHoweverTheyWereSaved() {
    return Stream.of(
        arguments("ids.txt", "\ufeff7 \r\n\r\n  \n\"8\"\n9,\n\n", UTF_8),
        arguments("ids.TXT", "7\r\n8\r\n9\r\n", UTF_16),
        arguments("ids.txt", "[np.int64(7), 8, 9]", UTF_8),
        arguments("ids.txt", "7 8 9\n", UTF_8),
        arguments("ids.csv", "7,8,9\n", UTF_8),
        arguments("ids.csv", "id,why\r\n7.0,a\r\n,\r\n \n8,b\n9,c\n", UTF_8),
        arguments("ids.json", "[\n 7,\n \"8\",\n 9.0\n]", UTF_16),
        arguments("ids.jsonl", "7\n8\n9\n", UTF_8),
        arguments("ids.jsonl", "{\"id\": 7}\n{\"id\": 8}\r\n{\"id\": 9}", UTF_8));
  }

  @ParameterizedTest
  @MethodSource
  void integersAreReadHoweverTheyWereSaved(String name, String text, Charset charset)
      throws IOException {
    assertThat(read(Files.writeString(folder.resolve(name), text, charset), IdType.INT64))
        .containsExactly("7", "8", "9");
  }

  static Stream<Arguments> stringsAreReadHoweverTheyWereSaved() {
    return Stream.of(
        arguments("ids.txt", "\"doc 1\"\n'doc-2'\n"),
        arguments("ids.txt", "[\n  \"doc\\u00201\",\n  \"doc-2\"\n]\n"),
        arguments("ids.txt", "doc 1, doc-2\n"),
        arguments("ids.txt", "['doc 1', 'doc-2']"),
        arguments("ids.csv", "id;why\ndoc 1;spam\ndoc-2 ;old\n"),
        arguments("ids.json", "[\"doc 1\", \"doc-2\"]"));
  }

  @ParameterizedTest
  @MethodSource
  void stringsAreReadHoweverTheyWereSaved(String name, String text) throws IOException {
    assertThat(read(Files.writeString(folder.resolve(name), text), IdType.STRING))
        .containsExactly("doc 1", "doc-2");
  }

  @Test
  void commasAndQuotesStayWhereTheyBelongToAnId() throws IOException {
    Path file = Files.writeString(folder.resolve("ids.txt"), "48.85,2.35\n");
    assertThat(read(file, IdType.STRING, "48.85,2.35")).containsExactly("48.85,2.35");
    assertThat(read(Files.writeString(file, "Paris, Texas"), IdType.STRING, "Paris"))
        .containsExactly("Paris, Texas");
    assertThat(read(Files.writeString(file, "a,1\nb,2"), IdType.STRING))
        .containsExactly("a,1", "b,2");
    assertThat(read(Files.writeString(file, "\"Heroes\"\n'a'"), IdType.STRING, "\"Heroes\""))
        .containsExactly("\"Heroes\"", "'a'");
  }

  static Stream<Arguments> aNumberThatReadsTwoWaysIsRefused() {
    return Stream.of(
        arguments("1,234", "one id or several"),
        arguments("7\n1.000", "\"1.000\", which is no"),
        arguments("1.23457E+11", "\"1.23457E+11\", which is no"),
        arguments("9.007199254740992000e+15", "which is no"),
        arguments("7 1\n8 1", "\"7 1\", which is no"));
  }

  @ParameterizedTest
  @MethodSource
  void aNumberThatReadsTwoWaysIsRefused(String text, String message) {
    assertThatThrownBy(() -> read(Files.writeString(folder.resolve("ids.txt"), text), IdType.INT64))
        .hasMessageContaining(message);
  }

  private static List<String> read(Path file, IdType type, String... inIndex) {
    return idReader(type, inIndex)
        .beside(settings("format", "orc"), List.of(file.toString()))
        .collect()
        .stream()
        .map(id -> Ids.toText(type, id))
        .toList();
  }
}
