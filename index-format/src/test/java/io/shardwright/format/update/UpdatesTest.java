package io.shardwright.format.update;

import static io.shardwright.format.update.Contents.head;
import static io.shardwright.format.update.Contents.names;
import static io.shardwright.format.update.Contents.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.shard.ShardFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class UpdatesTest {
  @TempDir Path root;
  private Path path;
  private IndexFolder index;
  private Contents contents;

  @BeforeEach
  void build() {
    path = root.resolve("index");
    contents = Contents.build(path, range(0, 300), 1);
    index = IndexFolder.at(path);
  }

  @Test
  void extendAddsReplacesAndDeletesInOneCommitAndRewritesNoShard() {
    List<FileRef> shards = head(path).shards().stream().map(ShardFile::file).toList();
    List<Long> deletes = contents.remove(List.of(1L, 2L, 299L, 305L, 9999L));
    UpdateResult result = index.extend(contents.put(range(290, 320), 1), deletes);

    assertThat(
            List.of(
                result.version(), result.rowsAdded(), result.rowsReplaced(), result.rowsDeleted()))
        .containsExactly(2L, 30L, 10L, 2L);
    assertThat(head(path).files()).containsAll(shards);
    contents.assertIn(path);
  }

  @Test
  void anIndexWhoseRowsAreAllDeletedStillOpensAndGrowsAgain() {
    index.delete(contents.remove(range(0, 300)));
    assertThat(head(path).segments()).isEmpty();
    contents.assertIn(path);
    assertThat(index.compact().committed()).isFalse();
    index.extend(contents.put(range(0, 3), 1));
    contents.assertIn(path);
  }

  @Test
  void deletingNothingCommitsOnlyToRecordAJobId() {
    assertThat(index.delete(List.of(777)).committed()).isFalse();
    assertThat(index.withJobId("gone").delete(List.of(777)).version()).isEqualTo(2);
    index.extend(contents.put(List.of(777L), 0));
    assertThat(index.withJobId("gone").delete(List.of(777)).wasAlreadyCommitted()).isTrue();
    contents.assertIn(path);
  }

  @Test
  void rowsThatDoNotFitAreRefusedByNameAndLeaveNoFile() {
    index.withEmbeddingModel("mini").extend(contents.put(List.of(300L), 0));
    List<String> before = names(path);
    float[] good = Contents.vector(0, 0);
    float[] nan = good.clone();
    nan[3] = Float.NaN;
    Map.of(
            "dimension is 12, and the new rows' is 2", List.of(VectorRow.of(1, new float[2])),
            "id \"1\" has NaN", List.of(VectorRow.of(1, nan)),
            "id \"1\" comes twice", List.of(VectorRow.of(1L, good), VectorRow.of("1", good)),
            "\"one\" is not an id", List.of(VectorRow.of("one", good)),
            "\"1.5\" is not an id", List.of(VectorRow.of(1.5, good)),
            "attribute \"tag\"", List.of(VectorRow.of(1, good).with("tag", 5)),
            "attribute \"size\"", List.of(VectorRow.of(1, good).with("size", "big")))
        .forEach(
            (message, rows) ->
                assertThatThrownBy(() -> index.extend(rows))
                    .isInstanceOf(BadInputException.class)
                    .hasMessageContaining(message));
    assertThatThrownBy(
            () -> index.withEmbeddingModel("large").extend(List.of(VectorRow.of(1, good))))
        .hasMessageContaining("--embedding-model is \"mini\", and the new rows' is \"large\"");
    assertThat(names(path)).isEqualTo(before);
  }

  @Test
  void updatingAFolderWithoutAnIndexCreatesNothing() {
    assertThatThrownBy(() -> IndexFolder.at(root.resolve("typo")).delete(List.of(1)))
        .isInstanceOf(IndexNotFoundException.class);
    assertThat(root.resolve("typo")).doesNotExist();
  }

  @ParameterizedTest
  @EnumSource(DeltaKind.class)
  void compactKeepsEveryRowAsItWasDecodedAndASecondRunChangesNothing(DeltaKind delta) {
    contents = Contents.build(path, range(0, 300), 1, delta);
    for (int night = 1; night <= 4; night++) {
      index.extend(
          contents.put(range(250 + 40 * night, 300 + 40 * night), night),
          contents.remove(range(10L * night, 10L * night + 7)));
    }
    Map<Long, float[]> before = Contents.stored(path);
    assertThat(index.compact(5).committed()).isTrue();
    assertThat(Contents.stored(path))
        .containsExactlyInAnyOrderEntriesOf(before)
        .hasSameSizeAs(contents.rows);
    Contents.verify(path);
    Manifest compact = head(path);
    int mean = contents.rows.size() / 5;
    assertThat(compact.shards())
        .hasSize(5)
        .allMatch(shard -> shard.rows() - mean <= 1 && shard.deletedRows() == 0);
    assertThat(compact.shards().stream().mapToInt(ShardFile::chunks).sum())
        .isLessThanOrEqualTo(6 + 4);
    List<String> files = names(path);
    assertThat(index.compact().committed()).isFalse();
    assertThat(index.compact(5).committed()).isFalse();
    assertThat(names(path)).isEqualTo(files);
  }

  @Test
  void compactSpreadsOneGiantClusterOverTheShards() {
    float[] same = Contents.vector(1, 1);
    index.extend(range(1000, 11_000).stream().map(id -> VectorRow.of(id, same)).toList());
    index.compact(4);
    assertThat(head(path).shards()).extracting(ShardFile::rows).containsOnly(2575);
    Contents.verify(path);
  }

  @Test
  void mergeJoinsIndexesOfOneModelAndNeedsThemNoLonger() throws IOException {
    Path otherPath = root.resolve("other");
    IndexFolder other = Contents.emptyLike(path, otherPath);
    other.extend(contents.copy().put(range(0, 5), 3));
    other.extend(contents.put(range(300, 400), 0), range(0, 4));
    index.delete(List.of(4));
    contents.put(List.of(4L), 3);

    Path union = root.resolve("union");
    assertThat(IndexFolder.at(union).merge(List.of(index, other)).rows()).isEqualTo(400);
    assertThat(index.merge(List.of(other)).rowsAdded()).isEqualTo(101);
    for (String name : names(otherPath)) {
      Files.delete(otherPath.resolve(name));
    }
    contents.assertIn(union);
    contents.assertIn(path);
  }

  @Test
  void mergeRefusesAnotherModelAnotherLabelAndCollidingIds() {
    Contents.build(root.resolve("foreign"), range(500, 800), 2);
    IndexFolder sibling = Contents.emptyLike(path, root.resolve("sibling"));
    sibling.extend(new Contents().put(range(299, 310), 1));
    IndexFolder union = IndexFolder.at(root.resolve("union"));
    List<String> before = names(path);

    assertThatThrownBy(() -> index.merge(List.of(IndexFolder.at(root.resolve("foreign")))))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("foreign has another model", "--model-from");
    assertThatThrownBy(() -> index.merge(List.of(sibling))).hasMessageContaining("such as \"299\"");
    assertThatThrownBy(() -> union.merge(List.of(index, sibling))).hasMessageContaining("\"299\"");
    assertThatThrownBy(() -> index.merge(List.of(index))).hasMessageContaining("has too");
    assertThat(names(path)).isEqualTo(before);

    index.withEmbeddingModel("a").extend(contents.put(List.of(-1L), 0), List.of(299));
    sibling.withEmbeddingModel("b").extend(contents.put(List.of(-2L), 0));
    assertThatThrownBy(() -> union.merge(List.of(index, sibling)))
        .hasMessageContaining("--embedding-model");
    assertThat(root.resolve("union")).doesNotExist();
  }

  @Test
  void driftAdvisesRetrainingOnlyOnceTheRowsHaveMoved() {
    assertThat(index.extend(contents.put(range(300, 600), 0)).reasonsToRetrain()).isEmpty();
    assertThat(index.extend(contents.put(range(600, 900), 0)).reasonsToRetrain()).isEmpty();
    List<VectorRow> moved = new ArrayList<>();
    for (long id : range(1000, 3000)) {
      float[] vector = Contents.vector(id, 0);
      vector[0] += 20;
      vector[1] += 20;
      moved.add(VectorRow.of(id, vector));
    }
    assertThat(String.join(" ", index.extend(moved).reasonsToRetrain()))
        .contains("quantization error", "uneven");
  }
}
