package io.shardwright.cli.internal.queries;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class QueryFileTest {
  private static final float[][] QUERIES = {{0.5f, -1.25f, 3}, {4, 0.005f, -6}};

  @TempDir Path folder;
  private final List<String> notes = new ArrayList<>();

  private float[][] read(String name, byte[] bytes) throws IOException {
    return QueryFile.read(Files.write(folder.resolve(name), bytes), List.of(3), notes::add);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "0.5,-1.25,3\n4,5e-3,-6",
        "x,y,z\r\n0.5, -1.25, 3\r\n\r\n,,\r\n4,0.005,-6\r\n",
        "sep=;\nx;y;z\n0,5;-1,25;3\n4;5,00E-03;-6\n",
        "\"0,5\",\"-1,25\",3\n4,\"0,005\",-6\n",
        "Queries of March,2026\n\nid\tx\ty\tz\n7\t0.5\t\u22121.25\t3\n8\t4\t.005\t-6\n",
        "# from savetxt\n5.0e-01 -1.25e+00  3.0e+00\n4.0e+00 5.0e-03 -6.0e+00\n",
        "id,x,y,z\n1,0.5,-1.25,3\n2,4,0.005,-6\nTotal,4.5,-1.245,-3",
        ",0,1,2\n0,0.5,-1.25,3.0\n1,4.0,0.005,-6.0\n",
        "text,embedding\n\"a, b\",\"[0.5, -1.25, 3]\"\nc,[ 4.  0.005 -6. ]\n",
        "d2,score,d0,d1\n3,9,0.5,-1.25\n-6,9,4,0.005\n",
        "v\n\"[np.float32(0.5), np.float32(-1.25), np.int64(3)]\"\n\"array([[4, 0.005, -6]], dtype=float32)\"",
        "{\"v\": [[0.5, -1.25, 3]]}\n{\"vector\": [[4, 0.005, -6]]}",
        "[0.5, -1.25, 3]\n\n[4, 0.005, -6]\n",
        "[\n [0.5, -1.25, 3],\n [4, 0.005, -6]\n]",
        "{\"id\": 1, \"embedding\": [0.5, -1.25, 3]}\n{\"vector\": [4, 0.005, -6], \"t\": [1,2,3]}"
      })
  void textGivesTheSameQueriesHoweverItWasSaved(String text) throws IOException {
    for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
      byte[] marked = ("\uFEFF" + text).getBytes(Charset.forName(charset));
      assertThat(read("queries.txt", marked)).as(charset).isDeepEqualTo(QUERIES);
    }
    assertThat(read("queries", text.getBytes(UTF_8))).isDeepEqualTo(QUERIES);
  }

  @Test
  void aHeaderThatCouldBeAQueryIsMentioned() throws IOException {
    assertThat(read("q.csv", "0,1,2\n0.5,-1.25,3\n4,0.005,-6".getBytes(UTF_8)))
        .isDeepEqualTo(QUERIES);
    assertThat(notes).singleElement().asString().contains("q.csv", "line 1", "header");
  }

  @ParameterizedTest
  @ValueSource(strings = {"d", ""})
  void columnsThatWereSortedAsTextAreReadByTheirNumbers(String prefix) throws IOException {
    String values = "0,1,10,11,2,3,4,5,6,7,8,9";
    String text = prefix + values.replace(",", "," + prefix) + "\n" + values;
    assertThat(
            QueryFile.read(
                Files.writeString(folder.resolve("q.csv"), text), List.of(12), notes::add))
        .isDeepEqualTo(new float[][] {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}});
    assertThat(notes).last().asString().contains("by their numbers");
  }

  @Test
  void binaryFilesAreKnownByTheirExtension() throws IOException {
    ByteBuffer fbin = ByteBuffer.allocate(32).order(ByteOrder.LITTLE_ENDIAN).putInt(2).putInt(3);
    fbin.asFloatBuffer().put(QUERIES[0]).put(QUERIES[1]);
    assertThat(read("q.FBIN", fbin.array())).isDeepEqualTo(QUERIES);
    assertThatThrownBy(() -> read("q.bin", fbin.array())).hasMessageContainingAll("q.bin", ".npy");
    fbin.putFloat(24, Float.NaN);
    assertThatThrownBy(() -> read("q.fbin", fbin.array()))
        .hasMessageContaining("query 1: value 2 is NaN");
  }

  @Test
  void bitsMayComePacked() throws IOException {
    Path packed = Files.writeString(folder.resolve("bits.csv"), "255,7\n3,4");
    assertThat(QueryFile.read(packed, List.of(16, 2), notes::add))
        .isDeepEqualTo(new float[][] {{255, 7}, {3, 4}});
  }

  static Stream<Arguments> faults() {
    return Stream.of(
        arguments("", "holds no query"),
        arguments("1,2,3\n4,5", "line 2: value 3 is empty"),
        arguments("1,2,3\n4,5,6,7", "line 2: the row has 4 cells"),
        arguments("1,2,3,4", "line 1: the query has 4 values; the index's rows have 3"),
        arguments("1,x,3\n4,5,6", "line 1: value 2 is \"x\""),
        arguments("1,2,3\n4,NaN,6", "line 2: value 2 is \"NaN\""),
        arguments("id,x,y,z\n7,n/a,2,3", "line 2: value 1 is \"n/a\""),
        arguments("7,1,n/a,3\n8,4,5,6", "line 1: value 3 is \"n/a\""),
        arguments("7,1,2,n/a\n8,4,5,6", "line 2: column 4 holds a number"),
        arguments(
            "text,d0,d1,d2\nwhy,,2,3", "value 1 is empty, not a finite number. See column \"d0\""),
        arguments("text,x,y,z\nwhy,,2,3", "line 2: value 1 is empty"),
        arguments("{\"id\": 1, \"v\": [null,2,3]}", "value 1 is null"),
        arguments("1,2,1e99", "value 3 is Infinity"),
        arguments("\"1,234\",2,3", "decimals or thousands"),
        arguments("[1,2,3]\n[1,null,3]", "line 2: value 2 is null"),
        arguments("[1,2,3]\n[1,2", "line 2: this is not JSON"),
        arguments("{\"a\":[1,2,3],\"b\":[4,5,6]}", "can't tell which of the fields [a, b]"));
  }

  @ParameterizedTest
  @MethodSource("faults")
  void aFaultIsNamedWithItsPlace(String text, String message) {
    assertThatThrownBy(() -> read("q.txt", text.getBytes(UTF_8)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("q.txt", message);
  }

  @Test
  void aMissingFileOrAFolderIsBadInput() {
    for (Path path : List.of(folder, folder.resolve("no.csv"), folder.resolve("no.npy"))) {
      assertThatThrownBy(() -> QueryFile.read(path, List.of(3), notes::add))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining(path.toString());
    }
  }
}
