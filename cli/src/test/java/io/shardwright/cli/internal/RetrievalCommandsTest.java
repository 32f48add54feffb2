package io.shardwright.cli.internal;

import static io.shardwright.cli.internal.Fixture.run;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.cli.internal.Fixture.Run;
import io.shardwright.format.IdType;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Groups, pages and stored values on the command line. */
class RetrievalCommandsTest {
  private static Path index;

  @BeforeAll
  static void build(@TempDir Path folder) {
    index = Fixture.line(folder, IdType.STRING, "zero", "one", "two", "@three");
  }

  @Test
  void groupsAreRankedAndShowTheirValue() {
    assertThat(search("--group-by DAY -k 2 --attributes n").out().lines())
        .containsExactly(
            "rank  id    distance  n  day",
            "   1  zero    0.0000  0  2026-01-01",
            "   2  one     1.0000  1  2026-01-02");
    assertThat(search("--group-by label -k 1 --format jsonl").out().strip())
        .isEqualTo(
            """
            {"query":0,"groups":[{"ids":["zero"],"distances":[0.0],"attributes":[{"label":null}]}]}\
            """);
  }

  @Test
  void eachPageNamesTheNextUntilOneIsShort() {
    Run first = search("-k 3 --page first --format csv");
    assertThat(first.out().lines()).hasSize(4).last().isEqualTo("0,3,two,4.0");
    String next = first.err().strip().replace("Next: ", "");
    assertThat(search("-k 3 --format jsonl " + next).out().strip())
        .isEqualTo("{\"query\":0,\"ids\":[\"@three\"],\"distances\":[9.0],\"next_page\":null}");
    assertThat(search("-k 3 " + next).err()).contains("the last page");
  }

  @Test
  void chosenAttributesAndVectorsFollowTheDistance() {
    assertThat(search("-k 2 --attributes label,n --with-vectors --format csv").out().lines())
        .containsExactly(
            "query,rank,id,distance,label,n,vector",
            "0,1,zero,0.0,,0,\"[0.0, 0.0, 0.0]\"",
            "0,2,one,1.0,'=row 1,1,\"[1.0, 0.0, 0.0]\"");
  }

  @Test
  void fetchPrintsTheRowsThatAreThereAndNamesTheOthers() {
    Run run = run("fetch", index, "@three", "four", "one", "--attributes", "n", "--format", "csv");
    assertThat(run.out().lines()).containsExactly("id,n", "'@three,3", "one,1");
    assertThat(run.err()).contains("no row with the id \"four\"");
    assertThat(run.exitCode()).isEqualTo(2);
    assertThat(run("fetch", index, "two", "--with-vectors", "--format", "jsonl").out().strip())
        .isEqualTo(
            """
            {"ids":["two"],"attributes":[{"n":2,"label":"=row 2","day":"2026-01-03",\
            "tags":["a","b2"]}],"vectors":[[2.0,0.0,0.0]]}\
            """);
  }

  @ParameterizedTest
  @CsvSource({
    "--group-size 2, --group-size needs --group-by",
    "--group-by n --group-size 0, --group-size is 0",
    "--group-by tags, which holds lists",
    "--attributes nn, is not an attribute",
    "--page 2, cursor is cut short or changed",
    "--page first --like one, --page takes one query"
  })
  void badFlagsAreNamed(String flags, String message) {
    Run run = search(flags);
    assertThat(run.err()).contains(message);
    assertThat(run.exitCode()).isEqualTo(2);
  }

  private static Run search(String flags) {
    return run(
        Stream.concat(Stream.of("search", index, "--like", "zero"), Arrays.stream(flags.split(" ")))
            .toArray());
  }
}
