package io.shardwright.format.update;

import static io.shardwright.format.update.Contents.head;
import static io.shardwright.format.update.Contents.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.format.internal.update.Merged;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The merges of small segments that are part of an extend. */
class MergingTest {
  @TempDir Path path;
  private IndexFolder index;
  private Contents contents;
  private long nextId = 400;

  @BeforeEach
  void build() {
    contents = Contents.build(path, range(0, 400), 1);
    index = IndexFolder.at(path);
  }

  @Test
  void theTenthSmallExtendMergesInItsOwnCommitAndLeavesTheBase() {
    Segment base = head(path).segments().get(0);
    extend(index, 9, 3);

    UpdateResult tenth =
        index.extend(contents.put(List.of(400L, 900L), 1), contents.remove(List.of(404L)));

    assertThat(tenth.version()).isEqualTo(11);
    assertThat(List.of(tenth.rowsAdded(), tenth.rowsReplaced(), tenth.rowsDeleted()))
        .containsExactly(2L, 1L, 1L);
    assertThat(head(path).segments()).hasSize(2).startsWith(base);
    assertThat(Merged.of(head(path)))
        .isEqualTo(new Merged(10, 27, head(path).segments().get(1).bytes()));
    assertWholeAndTidy();
    extend(index, 1, 3);
    assertThat(Merged.of(head(path))).isEqualTo(Merged.NONE);
  }

  @Test
  void aDiskThatFillsUpDuringTheMergeLeavesTheIndexAsItWas() {
    extend(index, 9, 3);
    AtomicInteger shards = new AtomicInteger();
    IndexFolder failing =
        WatchedStorage.of(
            path,
            (step, name) -> {
              if (step.equals("sync")
                  && name.startsWith("shard")
                  && shards.incrementAndGet() == 2) {
                throw new IOException("No space left on device");
              }
            });

    assertThatThrownBy(() -> failing.extend(new Contents().put(range(900, 903), 0)))
        .hasMessageContaining("No space left");

    assertWholeAndTidy();
  }

  @Test
  void aCallerCanTurnItOff() {
    extend(index.withoutMerging(), 12, 3);

    assertThat(head(path).segments()).hasSize(13);
  }

  @Test
  void onceAQuarterIsNewAllRowsAreMergedAndLinkedAgain() {
    Linking.run(new LocalStorage(path), 8);
    index.delete(contents.remove(range(0, 50)));

    extend(index, 10, 14);

    assertThat(head(path).segments()).singleElement().returns(8, Segment::linkDegree);
    assertThat(head(path).deletedRows()).isZero();
    assertWholeAndTidy();
  }

  @Test
  void whatOthersDeleteAndReplaceMeanwhileIsCarriedIntoTheMergedSegment() {
    extend(index, 9, 3);
    IndexFolder rival = index.withoutMerging();
    List<VectorRow> rows = contents.put(range(900, 903), 0);
    Iterator<Runnable> rivals =
        List.<Runnable>of(
                () -> rival.delete(contents.remove(List.of(5L, 400L))),
                () ->
                    rival.extend(
                        List.of(
                            contents.put(List.of(404L), 1).get(0),
                            VectorRow.of(900L, new float[Contents.DIM]))))
            .iterator();

    WatchedStorage.of(
            path,
            (step, name) -> {
              if (step.equals("commit") && rivals.hasNext()) {
                rivals.next().run();
              }
            })
        .extend(rows);

    assertThat(head(path).segments()).map(Segment::liveRows).containsExactly(399L, 28L, 1L);
    assertWholeAndTidy();
  }

  @Test
  void anExtendStillCommitsWhenAnotherWriterHasMergedTheSameSegments() {
    extend(index, 9, 3);

    extend(WatchedStorage.overtaken(path, "commit", () -> extend(index, 1, 3)), 1, 3);

    assertThat(head(path).segments()).map(Segment::liveRows).containsExactly(400L, 30L, 3L);
    assertWholeAndTidy();
  }

  @Test
  void aMergeNeverDropsRowsThatARollbackBroughtBack() {
    extend(index, 9, 3);
    index.delete(List.of(400L));

    extend(WatchedStorage.overtaken(path, "commit", () -> index.rollback(10)), 1, 3);

    assertWholeAndTidy();
  }

  @Test
  void aCompactionCommitsBesideAWriterThatMerges() {
    extend(index, 8, 3);

    WatchedStorage.overtaken(path, "commit", () -> extend(index, 2, 3)).compact();

    assertThat(head(path).segments()).map(Segment::liveRows).containsExactly(400L, 30L);
    assertWholeAndTidy();
  }

  @Test
  void aCompactionOfVeryManySegmentsGoesInSteps() {
    extend(index.withoutMerging(), 130, 1);

    index.compact(2);

    assertThat(head(path).shards()).hasSize(2);
    assertWholeAndTidy();
  }

  private void extend(IndexFolder folder, int times, int rows) {
    for (int i = 0; i < times; i++) {
      nextId += rows;
      folder.extend(contents.put(range(nextId - rows, nextId), 0));
    }
  }

  private void assertWholeAndTidy() {
    contents.assertIn(path);
    assertThat(index.previewVacuum(1000, Duration.ZERO).files()).as("leftovers").isEmpty();
  }
}
