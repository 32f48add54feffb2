package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.loader.internal.source.IndexOrigin;
import io.shardwright.loader.internal.source.LiveVersion;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class ReloadTest {
  private static final Catalog CATALOG = Catalog.of(Metric.L2, 1500, IdType.INT64);
  private static final float[] ROW_7 = CATALOG.corpus().rows()[7];

  @TempDir Path scratch;
  private Path folder;

  @BeforeEach
  void build() {
    folder = CATALOG.build(scratch.resolve("index"), DeltaKind.INT8, 10, 2);
  }

  @Test
  void aClockedReloadThatHasNotEndedForLongCountsAsAFailure() {
    LiveVersion live = LiveVersion.open(IndexOrigin.of(folder), OpenOptions.defaults().opener());
    // Its thread is never started, which is as if it hung.
    Reloader clocked = new Reloader(live, new Counts(), 1000);
    long now = System.nanoTime();
    long later = now + Duration.ofSeconds(71).toNanos();
    assertThat(clocked.failureAt(now)).isNull();
    assertThat(clocked.failureAt(later)).hasMessageStartingWith("No reload has ended for 7");
    assertThat(new Reloader(live, new Counts(), 0).failureAt(later + later - now)).isNull();
    live.close();
  }

  @Test
  void aReloadShowsTheNewVersionWhileAPinKeepsTheOld() {
    try (VectorIndex index = VectorIndex.open(folder);
        VectorIndex chosen = VectorIndex.open(folder, OpenOptions.defaults().version(1));
        VectorIndex pinned = index.pin()) {
      SearchOptions few = SearchOptions.defaults().filter(index.prepare(Filter.allowIds(7, 8)));
      assertThat(index.reload()).isFalse();
      CATALOG.delete(folder, row -> row == 7);
      assertThat(List.of(index.reload(), pinned.reload(), chosen.reload()))
          .containsExactly(true, false, false);

      assertThat(CATALOG.rows(index.search(ROW_7, 5, few))).containsExactly(8);
      assertThat(CATALOG.rows(pinned.search(ROW_7, 5, few))).containsExactly(7, 8);
      assertThat(chosen.search(ROW_7, 1).longId(0)).isEqualTo(7);
      assertThat(index.search(ROW_7, 1).version()).isEqualTo(2);
      assertThat(index.count(IndexCounter.RELOADS)).isEqualTo(1);
      assertThat(index.count(IndexCounter.SEARCHES)).isEqualTo(3);
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void unchangedShardsStayMappedAndTheLastCloseUnmapsAll() throws IOException {
    VectorIndex index = VectorIndex.open(folder);
    List<String> before = Soak.mappingsOf(folder);
    CATALOG.delete(folder, row -> row % 2 == 0);
    index.reload();
    assertThat(Soak.mappingsOf(folder)).containsAll(before).hasSize(before.size() + 2);
    try (Inspection inspection = index.inspect()) {
      index.close();
      assertThat(inspection.vectors(0)).isNotEmpty();
    }
    assertThat(Soak.mappingsOf(folder)).isEmpty();
    assertThatThrownBy(index::reload).hasMessage("The index is closed.");
  }

  @Test
  void aDamagedVersionIsReportedAndTakenOnceItIsMended() throws Exception {
    try (VectorIndex index =
        VectorIndex.open(folder, OpenOptions.defaults().reloadEvery(Duration.ofMillis(5)))) {
      Path staged = scratch.resolve("staged");
      CATALOG.build(CATALOG.build(staged, DeltaKind.INT8, 5, 1), DeltaKind.INT8, 5, 1);
      Manifest next = new Repository(new LocalStorage(staged)).head();
      for (var file : next.files()) {
        Files.move(staged.resolve(file.name()), folder.resolve(file.name()));
      }
      Path shard = folder.resolve(next.shards().get(0).file().name());
      flipMiddleByte(shard);
      Files.move(staged.resolve(FileNames.manifest(2)), folder.resolve(FileNames.manifest(2)));

      await(() -> index.reloadFailure().isPresent());
      assertThat(index.reloadFailure().orElseThrow())
          .isInstanceOf(CorruptIndexException.class)
          .hasMessageContaining(shard.toString());
      assertThat(index.count(IndexCounter.RELOAD_FAILURES)).isPositive();
      assertThat(index.search(ROW_7, 1).version()).isEqualTo(1);
      assertThatThrownBy(() -> VectorIndex.open(folder, OpenOptions.defaults().verifyChecksums()))
          .isInstanceOf(CorruptIndexException.class);

      flipMiddleByte(shard);
      await(() -> index.version() == 2 && index.reloadFailure().isEmpty());
    }
    await(
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .noneMatch(thread -> thread.getName().equals("shardwright-reload")));
  }

  @Test
  void aVersionForOtherQueriesIsRefused() {
    try (VectorIndex index = VectorIndex.open(folder)) {
      Catalog.of(Metric.COSINE, 100, IdType.INT64).build(folder, DeltaKind.INT8, 2, 1);
      assertThatThrownBy(index::reload)
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("version 2 changes the metric");
      assertThat(index.search(ROW_7, 1).longId(0)).isEqualTo(7);
    }
  }

  @Test
  void aFolderThatIsReplacedWholeIsFollowed() throws IOException {
    try (VectorIndex index = VectorIndex.open(folder)) {
      Files.move(folder, scratch.resolve("old"));
      assertThatThrownBy(index::reload).isInstanceOf(BadInputException.class);
      Catalog.of(Metric.L2, 100, IdType.INT64).build(folder, DeltaKind.INT8, 2, 1);
      assertThat(index.reload()).isTrue();
      assertThat(index.rows()).isEqualTo(100);
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aShortSoakFailsAndMixesNoQuery() throws Exception {
    assertThat(new Soak(scratch.resolve("soak"), 8, 20).run()).isEmpty();
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    while (!condition.getAsBoolean()) {
      Thread.sleep(2);
    }
  }

  private static void flipMiddleByte(Path path) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      file.seek(file.length() / 2);
      int old = file.read();
      file.seek(file.length() / 2);
      file.write(~old);
    }
  }
}
