package io.shardwright.format.update;

import static io.shardwright.format.update.Contents.head;
import static io.shardwright.format.update.Contents.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.ForwardingStorage;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Fails each job at each of its steps in turn: that one step, or every step from there on. */
class FailingDiskTest {
  @TempDir Path root;

  @ParameterizedTest
  @ValueSource(strings = {"extend", "delete", "compact", "merge", "rollback", "vacuum"})
  void theIndexIsWholeAtTheOldOrTheNewVersionAndTheRerunSucceeds(String name) throws IOException {
    Path start = root.resolve("start");
    Contents first = Contents.build(start, range(0, 60), 1);
    Contents before = first.copy();
    IndexFolder.at(start).extend(before.put(range(55, 70), 1));
    IndexFolder.at(start).delete(before.remove(List.of(57L)));
    IndexFolder other = Contents.emptyLike(start, root.resolve("other"));
    Contents after = name.equals("rollback") ? first : before.copy();
    Consumer<IndexFolder> job = job(name, after, other);

    int failures = 0;
    for (boolean staysDown : List.of(false, true)) {
      for (int failAt = 0; ; failAt++) {
        Path path = Contents.copy(start, root.resolve(staysDown + "-" + failAt));
        AtomicInteger left = new AtomicInteger(failAt);
        IndexFolder failing =
            WatchedStorage.of(
                path,
                (step, file) -> {
                  if (staysDown ? left.getAndDecrement() <= 0 : left.getAndDecrement() == 0) {
                    throw new IOException("No space left on device");
                  }
                });
        Throwable failure = catchThrowable(() -> job.accept(failing.withJobId("step")));
        if (failure != null) {
          failures++;
          assertThat(failure)
              .isInstanceOf(ShardwrightException.class)
              .hasMessageContainingAll(root.toString(), "No space left");
        }
        (failure != null && head(path).version() == 3 ? before : after).assertIn(path);
        job.accept(IndexFolder.at(path).withJobId("step"));
        assertThat(head(path).version()).isEqualTo(name.equals("vacuum") ? 3 : 4);
        after.assertIn(path);
        if (left.get() >= 0) {
          break;
        }
      }
    }
    assertThat(failures).isGreaterThan(5);
  }

  /** Hadoop's connectors let some of their clients' unchecked exceptions through. */
  @Test
  void anUncheckedFailureAfterTheManifestIsWrittenLeavesItsFiles() {
    Contents contents = Contents.build(root, range(0, 60), 1);
    IndexFolder failing =
        WatchedStorage.of(
            root,
            (step, file) -> {
              if (step.equals("answer")) {
                throw new IllegalStateException("Connection pool shut down");
              }
            });
    assertThat(catchThrowable(() -> failing.extend(contents.put(range(60, 70), 0))))
        .hasMessageContaining("pool shut down");
    contents.assertIn(root);
  }

  @Test
  void aCommitStandsThoughTheListingDoesNotShowItYet() throws IOException {
    Contents.build(root, range(0, 60), 1);
    Storage folder = new LocalStorage(root);
    List<Storage.Entry> cached = folder.list();
    Storage stale =
        new ForwardingStorage() {
          @Override
          protected Storage folder() {
            return folder;
          }

          @Override
          public List<Entry> list() {
            return cached;
          }
        };
    new Repository(stale).commit(head(root).next("tune").build());
    assertThat(head(root).version()).isEqualTo(2);
  }

  private static Consumer<IndexFolder> job(String name, Contents after, IndexFolder other) {
    switch (name) {
      case "extend" -> {
        List<VectorRow> rows = after.put(range(50, 80), 2);
        return index -> index.extend(rows);
      }
      case "delete" -> {
        List<Long> ids = after.remove(range(40, 65));
        return index -> index.delete(ids);
      }
      case "merge" -> {
        other.extend(after.put(range(100, 120), 0));
        other.delete(after.remove(List.of(101L)));
        return index -> index.merge(List.of(other));
      }
      case "compact" -> {
        return index -> index.compact(2);
      }
      case "rollback" -> {
        return index -> index.rollback(1);
      }
      default -> {
        return index -> index.vacuum(1, Duration.ZERO);
      }
    }
  }
}
