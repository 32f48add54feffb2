package io.shardwright.spark;

import static io.shardwright.spark.Commands.submit;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LinkJobsTest {
  private static final float[][] ROWS = TestVectors.clustered(3000, 32, 1);

  @TempDir private Path index;

  @Test
  void sparkWritesTheLinksThatOneThreadWritesAndCompactKeepsThem() throws IOException {
    build().option("links", 12).option("shards", 3).option("no-tune", true).writeTo(path());
    Manifest built = verified();
    Manifest local = Linking.run(new LocalStorage(index), 12);
    for (int shard = 0; shard < 3; shard++) {
      assertThat(linkBytes(built, shard)).isEqualTo(linkBytes(local, shard));
    }
    submit(0, "compact", "--index", index, "--shards", 2);
    assertThat(verified().segments().get(0).links()).hasSize(2);
    assertThat(verified().linkDegree()).isEqualTo(12);
  }

  @Test
  void theLinkJobAddsAndRemovesLinksAndTunesInOneCommit() {
    build().option("no-tune", true).writeTo(path());
    List<ShardFile> shards = verified().shards();
    assertThat(verified().linkDegree()).isZero();

    Commands.Printed printed = submit(0, "link", "--index", index, "--links", 8, "--json");
    assertThat(printed.json().get("links").asInt()).isEqualTo(8);
    assertThat(printed.err()).contains("Links: 8 a row");
    Manifest linked = verified();
    assertThat(linked.version()).isEqualTo(2);
    assertThat(linked.shards()).isEqualTo(shards);
    assertThat(linked.properties()).containsEntry("setting.links", "8");
    assertThat(RecallCurve.of(linked).orElseThrow().linksGain()).isPositive();
    assertRowsFindThemselves();

    assertThat(submit(0, "link", "--index", index).err()).contains("don't pay", "Links: none");
    assertThat(verified().linkDegree()).isZero();
    assertThat(RecallCurve.of(verified()).orElseThrow().linksGain()).isZero();
    assertRowsFindThemselves();
  }

  @Test
  void aSizeLimitMakesRoomForLinksThatAreAskedFor() {
    long limit = build().option("no-tune", true).writeTo(path()).bytes() + 40_000;
    build()
        .option("no-tune", true)
        .option("overwrite", true)
        .option("links", 8)
        .option("max-size", limit)
        .writeTo(path());
    assertThat(verified().linkDegree()).isEqualTo(8);
    assertThat(verified().bytes()).isLessThanOrEqualTo(limit);
  }

  @Test
  void linksThatCannotBeAreRefusedBeforeAnythingIsWritten() {
    assertThatThrownBy(() -> build().option("links", 16).option("delta", "none").writeTo(path()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("can't have links", "--delta none");
    assertThatThrownBy(() -> build().option("links", 65).writeTo(path()))
        .hasMessageContaining("--links must be auto, none or a whole number from 4 to 64");
    assertThat(index).isEmptyDirectory();
  }

  private static BuildAction build() {
    return Shardwright.build(TestVectors.frame(ROWS));
  }

  private String path() {
    return index.toString();
  }

  private Manifest verified() {
    Storage storage = new LocalStorage(index);
    Manifest head = new Repository(storage).head();
    IndexVerifier.verify(storage, head, CodeChecks.of(ModelFile.read(storage, head)));
    return head;
  }

  private void assertRowsFindThemselves() {
    try (VectorIndex opened = VectorIndex.open(index)) {
      assertThat(IntStream.range(0, 50))
          .allMatch(row -> opened.search(ROWS[row], 10).longId(0) == row);
    }
  }

  /** Without the header and the trailer, which depend on the file's id. */
  private byte[] linkBytes(Manifest version, int shard) throws IOException {
    FileRef file = version.segments().get(0).links().get(shard);
    byte[] bytes = Files.readAllBytes(index.resolve(file.name()));
    return Arrays.copyOfRange(bytes, 64, bytes.length - 16);
  }
}
