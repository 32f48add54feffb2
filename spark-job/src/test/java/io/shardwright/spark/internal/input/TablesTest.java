package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.FIXTURES;
import static io.shardwright.spark.internal.input.Inputs.ids;
import static io.shardwright.spark.internal.input.Inputs.open;
import static io.shardwright.spark.internal.input.Inputs.rows;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The files of a table are not its rows. */
class TablesTest {
  private static final Path ROWS = FIXTURES.resolve("float32/list.parquet");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "_delta_log/0.json, alone",
    ".hoodie/hoodie.properties, --format hudi",
    "metadata/v1.metadata.json, --format iceberg",
    "_spark_metadata/0, --format parquet"
  })
  void everyWayIntoATableIsRefusedWithItsRoot(String log, String wayOut) throws IOException {
    Path root = folder.resolve("table");
    write("table/" + log, "{}");
    write("table/metadata/snap.avro", "");
    Path file = copy("table/data/lang=en/a.parquet");
    Path link = Files.createSymbolicLink(folder.resolve("link"), file.getParent());
    for (Path input :
        List.of(
            folder,
            root,
            file.getParent(),
            file,
            root.resolve("data/*/*"),
            folder.resolve("*/data/*/a.parquet"),
            link)) {
      if (input.equals(root) && wayOut.equals("alone")) {
        assertThatThrownBy(() -> open(root))
            .hasMessageContaining("a Delta table that can't be read");
        continue;
      }
      assertThatThrownBy(() -> open(input))
          .as("%s", input)
          .isInstanceOf(BadInputException.class)
          .hasMessageContainingAll(root + " " + wayOut, "--ignore-table-log");
    }
    assertThatThrownBy(() -> open(file.getParent(), "format", "parquet"))
        .hasMessageContaining(root + " " + wayOut);
    assertThat(open(file.getParent(), "ignore-table-log", "true").rowsIn()).isEqualTo(24);
  }

  @Test
  void withTheFlagAnIcebergTablesLogIsPassedOver() throws IOException {
    write("metadata/v1.metadata.json", "{}");
    write("metadata/snap.avro", "");
    copy("data/a.parquet");
    assertThat(open(folder, "ignore-table-log", "true").rowsIn()).isEqualTo(24);
  }

  @Test
  void aStreamsRootIsReadByItsLogAndItsTextFilesAreRefusedAlone() throws IOException {
    Path committed = write("a.json", "{\"id\": 1, \"v\": [1]}");
    Path other = write("b.json", "{\"id\": 2, \"v\": [2]}");
    write(
        "_spark_metadata/0",
        "v1\n{\"path\":\"%s\",\"size\":%s,\"isDir\":false,\"modificationTime\":1,\"blockReplication\":1,\"blockSize\":1,\"action\":\"add\"}"
            .formatted(committed.toUri(), Files.size(committed)));
    assertThat(ids(rows(open(folder, "format", "json")))).containsExactly("1");
    assertThatThrownBy(() -> open(other)).hasMessageContaining("a stream's output");
  }

  @Test
  void textAndVectorFilesThatLieInATableAreNotItsRows() throws IOException {
    write("_delta_log/0.json", "{}");
    assertThat(open(write("q.jsonl", "{\"id\": 1, \"v\": [1]}")).rowsIn()).isEqualTo(1);
    assertThat(open(Files.copy(FIXTURES.resolve("float32.npy"), folder.resolve("q.npy"))).rowsIn())
        .isEqualTo(24);
  }

  @Test
  void aDatabricksFolderIsReadOnlyIfAllItsFilesAreCommitted() throws IOException {
    String first = "part-0-tid-11-a.parquet";
    String second = "part-0-tid-22-b.parquet";
    copy(first);
    write("_started_11", "");
    write("_committed_11", "{\"added\":[\"" + first + "\"],\"removed\":[]}");
    assertThat(open(folder).rowsIn()).isEqualTo(24);

    copy(second);
    write("_started_22", "");
    assertThatThrownBy(() -> open(folder)).hasMessageContaining(second + " was never committed");

    write("_committed_22", "{\"added\":[\"" + second + "\"],\"removed\":[\"" + first + "\"]}");
    assertThatThrownBy(() -> open(folder.resolve("*.parquet")))
        .hasMessageContainingAll(folder.toString(), first + " was replaced", "VACUUM");
    assertThat(open(folder.resolve(second)).rowsIn()).isEqualTo(24);
    assertThat(open(folder, "ignore-table-log", "true").rowsIn()).isEqualTo(48);
  }

  @Test
  void aMissingConnectorIsNamed() {
    assertThatThrownBy(() -> open(folder, "format", "hudi"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("--packages org.apache.hudi:hudi-spark");
  }

  private Path write(String name, String text) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    return Files.writeString(folder.resolve(name), text);
  }

  private Path copy(String name) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    return Files.copy(ROWS, folder.resolve(name));
  }
}
