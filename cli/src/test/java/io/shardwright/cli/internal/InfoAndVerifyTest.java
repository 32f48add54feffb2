package io.shardwright.cli.internal;

import static io.shardwright.cli.internal.Fixture.run;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.cli.internal.Fixture.Run;
import io.shardwright.format.IdType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

class InfoAndVerifyTest {
  @TempDir Path index;

  @BeforeEach
  void build() {
    Fixture.line(index, IdType.INT64, "1", "2", "3", "4");
  }

  private List<Path> files() throws IOException {
    try (Stream<Path> files = Files.list(index)) {
      return files.toList();
    }
  }

  @Test
  void infoAgreesWithTheInputAndTheDisk() throws IOException {
    JsonNode info = run("info", index, "--json").json();
    assertThat(Stream.of("rows", "dim", "metric", "lists", "shards", "version", "id_type"))
        .map(name -> info.get(name).asString())
        .containsExactly("4", "3", "l2", "1", "2", "1", "int64");
    long onDisk =
        files().stream()
            .filter(file -> !file.getFileName().toString().startsWith("manifest"))
            .mapToLong(file -> file.toFile().length())
            .sum();
    assertThat(info.get("bytes").asLong()).isEqualTo(onDisk);
    assertThat(info.get("bytes_by_use").valueStream().mapToLong(JsonNode::asLong).sum())
        .isEqualTo(onDisk);
    assertThat(info.at("/bytes_by_use/ids").asInt()).isEqualTo(4 * Long.BYTES);
    assertThat(info.at("/list_rows/max").asInt()).isEqualTo(4);
    assertThat(run("info", index).out()).contains("3 dimensions, l2", "tags (string-list)");
  }

  @Test
  void anOlderVersionCanBeNamed() {
    Fixture.line(index, IdType.STRING, "a", "b");
    assertThat(run("info", index, "--json").json().get("rows").asInt()).isEqualTo(2);
    assertThat(run("info", index, "--json", "--version", 1).json().get("rows").asInt())
        .isEqualTo(4);
    assertThat(run("verify", index, "--version", 3).err()).contains("no version 3");
  }

  @Test
  void aRollbackStoresNoReportAndInfoDrawsOne() {
    Fixture.line(index, IdType.STRING, "a", "b");
    run("rollback", index, "--version", 1);
    assertThat(run("info", index).out()).contains("pass --html to print it");
    assertThat(run("info", index, "--html").out())
        .contains("Version 3, from rollback", "<b>4</b>rows");
    assertThat(run("verify", index).exitCode()).isZero();
  }

  @Test
  void verifyNamesAnyFileWithAChangedByte() throws IOException {
    assertThat(run("verify", index).out()).startsWith("OK").contains("4 rows");
    for (Path file : files()) {
      byte[] intact = Files.readAllBytes(file);
      byte[] changed = intact.clone();
      changed[changed.length / 2] ^= 1;
      Files.write(file, changed);
      Run run = run("verify", index);
      assertThat(run.exitCode()).isEqualTo(1);
      assertThat(run.err()).contains(file.getFileName().toString());
      Files.write(file, intact);
    }
  }

  @Test
  void aFolderWithNoIndexIsBadInput() {
    for (String command : List.of("info", "verify")) {
      Run run = run(command, index.resolve("absent"));
      assertThat(run.exitCode()).isEqualTo(2);
      assertThat(run.err()).contains("absent: no index here");
    }
  }
}
