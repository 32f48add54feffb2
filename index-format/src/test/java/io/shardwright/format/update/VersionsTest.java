package io.shardwright.format.update;

import static io.shardwright.format.update.Contents.head;
import static io.shardwright.format.update.Contents.names;
import static io.shardwright.format.update.Contents.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.format.internal.manifest.Pull;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class VersionsTest {
  private static final Duration DAY = Duration.ofDays(1);

  @TempDir Path root;
  private Path path;
  private Path copy;
  private IndexFolder index;
  private Contents first;
  private Contents latest;

  @BeforeEach
  void buildExtendAndCompact() {
    path = root.resolve("index");
    copy = root.resolve("copy");
    first = Contents.build(path, range(0, 200), 1);
    latest = first.copy();
    index = IndexFolder.at(path);
    index.withJobId("night-1").extend(latest.put(range(190, 250), 1));
    index.compact();
  }

  @Test
  void historyListsOperationsRowsAndJobs() {
    assertThat(index.history())
        .map(version -> version + " " + version.jobId().orElse("-"))
        .containsExactly(
            "version 1: build, 200 rows -",
            "version 2: extend, 250 rows night-1",
            "version 3: compact, 250 rows -");
  }

  @Test
  void rollbackRestoresRowsAndModelAsANewVersion() {
    Contents.build(path, range(500, 700), 2);
    assertThat(index.rollback(1).version()).isEqualTo(5);
    first.assertIn(path);
    assertThat(index.rollback(5).committed()).isFalse();
    index.vacuum(1, Duration.ZERO);
    first.assertIn(path);
    assertThatThrownBy(() -> index.rollback(1))
        .isInstanceOf(IndexNotFoundException.class)
        .hasMessageContaining("no version 1; its oldest is 5");
  }

  @Test
  void rollbackRefusesAVersionThatLacksAFile() throws IOException {
    Files.delete(
        path.resolve(new Repository(new LocalStorage(path)).read(1).shards().get(0).file().name()));
    assertThatThrownBy(() -> index.rollback(1)).isInstanceOf(CorruptIndexException.class);
    latest.assertIn(path);
  }

  @Test
  void aJobIdCommitsOnceAlsoAfterAVacuumAndARebuild() {
    index.vacuum(1, Duration.ZERO);
    Contents rebuilt = Contents.build(path, range(0, 100), 2);
    UpdateResult retry = index.withJobId("night-1").extend(latest.put(range(190, 250), 1));
    assertThat(retry.wasAlreadyCommitted()).isTrue();
    assertThat(retry.version()).isEqualTo(2);
    rebuilt.assertIn(path);
  }

  @Test
  void vacuumLeavesTheKeptVersionsAndWhateverIsNotOurs() throws IOException {
    List<String> foreign =
        List.of(
            "notes.txt", "shard-1.sw", "manifest-7.sw", "part-" + UUID.randomUUID() + ".parquet");
    for (String name : foreign) {
      Files.writeString(path.resolve(name), "mine");
    }
    String folder =
        Files.createDirectory(path.resolve(FileNames.pending())).getFileName().toString();
    String orphan = Files.createFile(path.resolve(FileNames.pending())).getFileName().toString();
    List<String> before = names(path);

    VacuumResult preview = index.previewVacuum(1, Duration.ZERO);
    assertThat(names(path)).isEqualTo(before);
    assertThat(index.vacuum(1, Duration.ZERO)).isEqualTo(preview);
    assertThat(preview.versions()).containsExactly(1L, 2L);
    assertThat(preview.files()).contains(orphan);

    List<String> expected = new ArrayList<>(foreign);
    expected.addAll(List.of(folder, FileNames.manifest(3)));
    head(path).files().forEach(file -> expected.add(file.name()));
    assertThat(names(path)).containsExactlyInAnyOrderElementsOf(expected);
    latest.assertIn(path);
  }

  @Test
  void theGraceOfAVersionStartsWhenItIsReplaced() throws IOException {
    for (String name : names(path)) {
      if (!name.equals(FileNames.manifest(3))) {
        Files.setLastModifiedTime(
            path.resolve(name), FileTime.from(Instant.now().minus(DAY.multipliedBy(30))));
      }
    }
    Path beingWritten = Files.createFile(path.resolve(FileNames.pending()));
    assertThat(index.vacuum(1, DAY).files()).containsExactly(FileNames.manifest(1));
    assertThat(beingWritten).exists();
    index.rollback(2);
    latest.assertIn(path);
  }

  @Test
  void vacuumRemovesNothingIfItCannotReadAVersionThatItKeeps() throws IOException {
    Files.writeString(path.resolve(FileNames.manifest(2)), "garbage");
    List<String> before = names(path);
    assertThatThrownBy(() -> index.vacuum(2, Duration.ZERO))
        .isInstanceOf(CorruptIndexException.class);
    assertThat(names(path)).isEqualTo(before);
    index.vacuum(1, Duration.ZERO);
    latest.assertIn(path);
  }

  @Test
  void pullFetchesOnlyWhatTheCopyLacks() {
    Storage source = new LocalStorage(path);
    assertThat(Pull.run(source, 1L, copy).files()).isEqualTo(4);
    first.assertIn(copy);
    assertThat(index.pullTo(copy).version()).isEqualTo(3);
    index.delete(latest.remove(List.of(5L)));
    assertThat(Pull.run(source, null, copy).files()).isEqualTo(1);
    assertThat(Pull.run(source, null, copy).files()).isZero();
    latest.assertIn(copy);
  }

  @Test
  void pullOfADamagedFileLeavesTheOldVersionServing() throws IOException {
    index.pullTo(copy, 1);
    Path shard = path.resolve(head(path).shards().get(0).file().name());
    byte[] good = Files.readAllBytes(shard);
    byte[] bad = good.clone();
    bad[500] ^= 1;
    Files.write(shard, bad);
    assertThatThrownBy(() -> index.pullTo(copy))
        .isInstanceOf(CorruptIndexException.class)
        .hasMessageStartingWith(shard.toString());
    first.assertIn(copy);
    assertThat(names(copy)).noneMatch(name -> name.startsWith("pending"));
    Files.write(shard, good);
    index.pullTo(copy);
    latest.assertIn(copy);
  }

  @Test
  void pullRefusesAnotherIndexAndAFolderOfOtherFiles() throws IOException {
    Contents.build(copy, range(0, 50), 3);
    assertThatThrownBy(() -> index.pullTo(copy))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("another index");
    Path home = Files.createDirectory(root.resolve("home"));
    Files.createFile(home.resolve("notes.txt"));
    assertThatThrownBy(() -> index.pullTo(home)).hasMessageContaining("notes.txt");
  }
}
