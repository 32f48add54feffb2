package io.shardwright.format.update;

import static io.shardwright.format.update.Contents.names;
import static io.shardwright.format.update.Contents.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.CommitConflictException;
import io.shardwright.format.internal.manifest.JobIds;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.storage.FileNames;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Two jobs at once. The rival runs at a chosen step of the other, so each race is the same race.
 */
class WritersTest {
  @TempDir Path root;
  private Path path;
  private IndexFolder rival;
  private Contents contents;

  @BeforeEach
  void build() {
    path = root.resolve("index");
    contents = Contents.build(path, range(0, 200), 1);
    rival = IndexFolder.at(path);
    rival.extend(contents.put(range(200, 220), 0));
  }

  @ParameterizedTest
  @ValueSource(strings = {"create", "commit"})
  void anExtendThatLosesReplacesTheWinnersRowsAndKeepsItsDeletes(String step) {
    List<VectorRow> winners = contents.put(range(300, 320), 1);
    List<Long> gone = contents.remove(range(0, 10));
    UpdateResult loser =
        WatchedStorage.overtaken(path, step, () -> rival.extend(winners, gone))
            .extend(contents.put(range(310, 330), 2), contents.remove(range(10, 20)));
    assertThat(loser.version()).isEqualTo(4);
    assertThat(loser.rowsReplaced()).isEqualTo(10);
    contents.assertIn(path);
    assertThat(rival.previewVacuum(100, Duration.ZERO).files()).as("leftovers").isEmpty();
  }

  @Test
  void aDeleteThatLosesToACompactionFindsItsRowsAgain() {
    beforeCommit(rival::compact).delete(contents.remove(range(195, 205)));
    contents.assertIn(path);
  }

  @Test
  void aCompactionKeepsRowsThatWereAddedMeanwhile() {
    beforeCommit(() -> rival.extend(contents.put(range(300, 310), 0))).compact();
    contents.assertIn(path);
  }

  @Test
  void aCompactionCarriesOverWhatIsDeletedAndReplacedBeforeEachOfItsAttempts() {
    Iterator<Runnable> rivals =
        List.<Runnable>of(
                () -> rival.delete(contents.remove(range(0, 5))),
                () -> rival.extend(contents.put(range(3, 30), 1), contents.remove(range(100, 110))),
                () -> rival.extend(contents.put(range(200, 220), 2)),
                () -> rival.delete(contents.remove(range(20, 40))))
            .iterator();
    IndexFolder compactor =
        WatchedStorage.of(
            path,
            (step, name) -> {
              if (step.equals("commit") && rivals.hasNext()) {
                rivals.next().run();
              }
            });
    assertThat(compactor.compact(3).version()).isEqualTo(7);
    assertThat(Contents.head(path).segments())
        .map(segment -> segment.shards().size())
        .containsExactly(3, 1, 1);
    contents.assertIn(path);
    assertThat(rival.previewVacuum(100, Duration.ZERO).files()).as("leftovers").isEmpty();
  }

  @Test
  void aCompactionThatLosesToAnotherHasNothingLeftToDo() {
    assertThat(beforeCommit(rival::compact).compact().committed()).isFalse();
    contents.assertIn(path);
  }

  @Test
  void aCompactionNeverDropsRowsThatARollbackBroughtBack() {
    rival.delete(range(0, 5));
    assertThatThrownBy(() -> beforeCommit(() -> rival.rollback(2)).compact())
        .isInstanceOf(CommitConflictException.class)
        .hasMessageContaining("Run it again");
    contents.assertIn(path);
  }

  @Test
  void aWriterThatLosesThirtyTimesStillCommits() {
    Iterator<Long> doomed = range(0, 30).iterator();
    IndexFolder unlucky =
        WatchedStorage.of(
            path,
            (step, name) -> {
              if (step.equals("commit") && doomed.hasNext()) {
                rival.delete(contents.remove(List.of(doomed.next())));
              }
            });
    assertThat(unlucky.extend(contents.put(range(300, 305), 0)).version()).isEqualTo(33);
    contents.assertIn(path);
  }

  @Test
  void manifestsStaySmallAndEveryJobIdOutlastsARollbackARebuildAndAVacuum() throws IOException {
    for (int job = 0; job < 150; job++) {
      rival.withJobId("a-rather-long-name-for-job-" + job).delete(List.of());
    }
    assertThat(
            Files.size(path.resolve(FileNames.manifest(152)))
                - Files.size(path.resolve(FileNames.manifest(2))))
        .isLessThan(3000);
    Manifest head = Contents.head(path);
    assertThat(head.lastExtra("extra")).as("taken for another job's file").isEmpty();
    assertThat(JobIds.file(head.next("tune").removeExtras("extra").build())).isPresent();
    IndexFolder copy = IndexFolder.at(root.resolve("merged"));
    copy.merge(List.of(rival));
    assertThat(copy.withJobId("a-rather-long-name-for-job-0").delete(List.of()).committed())
        .isTrue();
    List<Runnable> events =
        List.of(
            () -> {},
            () -> rival.rollback(100),
            () -> rival.delete(List.of(1)),
            () -> contents = Contents.build(path, range(0, 100), 7));
    for (Runnable event : events) {
      event.run();
      Contents.verify(path);
      for (int job : new int[] {0, 64, 149}) {
        UpdateResult again =
            rival.withJobId("a-rather-long-name-for-job-" + job).delete(List.of(2));
        assertThat(again.wasAlreadyCommitted()).isTrue();
        assertThat(again.version()).isEqualTo(job + 3);
      }
    }
    rival.vacuum(1, Duration.ZERO);
    assertThat(rival.withJobId("a-rather-long-name-for-job-0").compact().wasAlreadyCommitted())
        .isTrue();
  }

  @Test
  void nothingIsRebasedOntoAnotherModel() {
    IndexFolder loser = beforeCommit(() -> contents = Contents.build(path, range(0, 100), 7));
    assertThatThrownBy(() -> loser.extend(new Contents().put(range(300, 310), 0)))
        .isInstanceOf(CommitConflictException.class)
        .hasMessageContaining("model");
    contents.assertIn(path);
  }

  @Test
  void aMergeThatLosesChecksTheIdsAgain() {
    IndexFolder other = Contents.emptyLike(path, root.resolve("other"));
    other.extend(new Contents().put(range(300, 310), 1));
    IndexFolder loser = beforeCommit(() -> rival.extend(contents.put(List.of(305L), 0)));
    assertThatThrownBy(() -> loser.merge(List.of(other))).hasMessageContaining("\"305\"");
    contents.assertIn(path);
  }

  @Test
  void twoRunsOfOneJobIdCommitOnce() {
    List<VectorRow> rows = contents.put(range(300, 310), 0);
    UpdateResult second =
        beforeCommit(() -> rival.withJobId("a").extend(rows)).withJobId("a").extend(rows);
    assertThat(second.wasAlreadyCommitted()).isTrue();
    assertThat(rival.history()).hasSize(3);
    contents.assertIn(path);
  }

  @Test
  void aStalledWriterDoesNotCommitUnderANumberThatVacuumFreed() {
    Runnable twoNights =
        () -> {
          rival.extend(contents.put(List.of(301L), 0));
          rival.extend(contents.put(List.of(302L), 0));
          rival.vacuum(1, Duration.ZERO);
        };
    assertThat(beforeCommit(twoNights).delete(contents.remove(List.of(7L))).version()).isEqualTo(5);
    assertThat(rival.history()).map(IndexVersion::version).containsExactly(4L, 5L);
    contents.assertIn(path);
  }

  @Test
  void aRollbackThatAVacuumOvertakesIsUndone() {
    rival.compact();
    IndexFolder loser = beforeCommit(() -> rival.vacuum(1, Duration.ZERO)).withJobId("back");
    assertThatThrownBy(() -> loser.rollback(1)).hasMessageContaining("a vacuum removed version 1");
    assertThat(Contents.head(path).jobIds()).isEmpty();
    contents.assertIn(path);
  }

  @Test
  void aVacuumSparesTheFilesOfARollbackThatOvertakesIt() {
    rival.compact();
    WatchedStorage.overtaken(path, "delete", () -> rival.rollback(2)).vacuum(1, Duration.ZERO);
    assertThat(names(path)).doesNotContain(FileNames.manifest(2));
    contents.assertIn(path);
  }

  @Test
  void threadsThatWriteAtOnceLoseNoUpdate() throws InterruptedException {
    List<Thread> writers = new ArrayList<>();
    for (int writer = 0; writer < 3; writer++) {
      List<VectorRow> rows = contents.put(range(1000 + 5 * writer, 1005 + 5 * writer), 0);
      List<Long> gone = contents.remove(range(5L * writer, 5L * writer + 5));
      writers.add(
          new Thread(
              () ->
                  IntStream.range(0, 5)
                      .forEach(i -> rival.extend(List.of(rows.get(i)), List.of(gone.get(i))))));
    }
    writers.forEach(Thread::start);
    for (Thread writer : writers) {
      writer.join();
    }
    assertThat(rival.history()).hasSize(17);
    contents.assertIn(path);
  }

  private IndexFolder beforeCommit(Runnable job) {
    return WatchedStorage.overtaken(path, "commit", job);
  }
}
