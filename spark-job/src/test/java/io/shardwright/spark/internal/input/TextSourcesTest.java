package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.ids;
import static io.shardwright.spark.internal.input.Inputs.open;
import static io.shardwright.spark.internal.input.Inputs.rows;
import static io.shardwright.spark.internal.input.Inputs.vectors;
import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class TextSourcesTest {
  private static final float[][] VECTORS = {{0.5f, -1.25f, 3}, {4, 0.005f, -6}};

  @TempDir Path folder;

  @Test
  void eachFileIsReadByItsOwnHeaderAndDialect() throws IOException {
    write("lang=de/a.csv", "id,title,embedding\ndoc0,First,\"[1, 0]\"\n");
    write("lang=en/b [1].csv", "title,ID,embedding\nSecond,doc1,\"[0, 1]\"\n");
    Files.writeString(folder.resolve("lang=en/c.csv"), "embedding;id\n[2, 2];007\n", UTF_16);
    write("lang=en/d.csv", "other,names\n");
    Embeddings input = open(folder, "format", "csv", "attributes", "title,lang");
    assertThat(rows(input))
        .map(row -> row.id() + " " + row.attributes() + " " + Arrays.toString(row.vector()))
        .containsExactly(
            "doc0 [First, de] [1.0, 0.0]",
            "doc1 [Second, en] [0.0, 1.0]",
            "007 [null, en] [2.0, 2.0]");
    assertThat(input.notes()).singleElement().asString().contains("\"title\"", "c.csv does not");

    Path other = write("lang=en/e.csv", "key,embedding\ndoc3,\"[1, 1]\"\n");
    assertThatThrownBy(() -> open(folder.resolve("*/*.csv")))
        .hasMessageContaining(other + " has no column \"id\"");
  }

  @Test
  void jsonFilesMayBeArraysOrLines() throws IOException {
    write("a.json", "[\n{\"id\": \"007\", \"v\": [1]},\n{\"id\": \"b\", \"v\": [2]}\n]");
    write("b.json", "{\"id\": 3, \"v\": [3]}\n{\"id\": 4, \"v\": [4]}\n");
    write("c.json", "[{\"id\": 5, \"v\": [5]}]\n[{\"id\": 6, \"v\": [6]}]\n");
    assertThat(ids(rows(open(folder.resolve("*.json")))))
        .containsExactlyInAnyOrder("007", "b", "3", "4", "5", "6");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "id,0,1,2\n0,0.5,-1.25,3\n1,4,5e-3,-6\n",
        "emb_3;id;emb_1;emb_2\n3;0;0,5;-1,25\n-6;1;4;0,005\n",
        "5.0e-01,-1.25e+00,3.0e+00\n4.0e+00,5.0e-03,-6.0e+00\n",
        "id,v\n0,\"[np.float32(0.5), np.float32(-1.25), np.float32(3.0)]\"\n1,\"array([ 4.   ,  0.005, -6.   ], dtype=float32)\"\n",
        "id,v\n0,\"tensor([[ 0.5000, -1.2500,  3.0000]], device='cuda:0')\"\n1,[[ 4. 0.005 -6. ]]\n"
      })
  void csvGivesTheSameVectorsHoweverTheyWerePrinted(String text) throws IOException {
    assertThat(vectors(rows(open(write("rows.csv", text), "row-ids", "true"))))
        .isDeepEqualTo(VECTORS);
  }

  @Test
  void columnsWithoutNumbersAreListed() throws IOException {
    Path file = write("rows.csv", "id,z,y,x\na,3,-1.25,0.5\nb,-6,0.005,4\n");
    assertThat(vectors(rows(open(file, "vector-column", "x,y,z")))).isDeepEqualTo(VECTORS);
  }

  static Stream<Arguments> faults() {
    return Stream.of(
        arguments("id,d0,d1,d3\na,1,2,3\n", "number 2 is missing"),
        arguments("id,d0,d1,d2\na,1,2,3\nb,1,,3\n", "\"b\" has a null element"),
        arguments("id;d0;d1;d2\na;1;2;3\nb;1,234;2;3\n", "\"1,234\", which is not a number"),
        arguments("id,embedding\na,[0.1 0.2 ... 0.9]\n", "values that were not printed"),
        arguments("id,embedding\na,<Vector at 0x7f>\n", "a row has \"<Vector\""));
  }

  @ParameterizedTest
  @MethodSource("faults")
  void aFaultIsNamed(String text, String message) {
    assertThatThrownBy(() -> rows(open(write("rows.csv", text))))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  @Test
  void withoutAHeaderTheIdAndTheAttributesAreNoDimensions() throws IOException {
    Path file = write("rows.csv", "7,1999,0.5,-1.25,3\n8,2000,4,0.005,-6\n");
    assertThat(
            vectors(
                rows(
                    open(
                        file,
                        "read-option",
                        "header=false",
                        "id-column",
                        "_c0",
                        "attributes",
                        "_c1"))))
        .isDeepEqualTo(VECTORS);
  }

  @Test
  void aStrayWordInJsonSpoilsOnlyItsRow() throws IOException {
    Path file =
        write(
            "rows.jsonl",
            "{\"id\": 1, \"vector\": [\"n/a\", 2, 3]}\n{\"id\": 2, \"vector\": [4, 0.005, -6]}");
    assertThatThrownBy(() -> rows(open(file))).hasMessageContaining("id \"1\" has \"n/a\"");
    assertThat(vectors(rows(open(file, "bad-rows", "skip"))))
        .isDeepEqualTo(new float[][] {VECTORS[1]});
  }

  @Test
  void jsonIdsMayBeUnsigned() throws IOException {
    Embeddings input = open(write("rows.jsonl", "{\"id\": 9223372036854775809, \"v\": [1]}"));
    assertThat(input.idType()).isEqualTo(IdType.UINT64);
    assertThat(ids(rows(input))).containsExactly("9223372036854775809");
  }

  private Path write(String name, String text) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    return Files.writeString(folder.resolve(name), text);
  }
}
