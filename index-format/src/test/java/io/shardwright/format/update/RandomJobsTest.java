package io.shardwright.format.update;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.rows.Ids;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Random sequences of every job, against a plain map for each version. -Dsequences=N runs more. */
class RandomJobsTest {
  private static final int JOBS = 40;

  @TempDir Path root;
  private final TreeMap<Long, Contents> versions = new TreeMap<>();
  private final List<String> jobIds = new ArrayList<>();
  private Random random;
  private Path path;

  static LongStream seeds() {
    return LongStream.range(0, Long.getLong("sequences", 6));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void theIndexAlwaysHoldsWhatTheMapHolds(long seed) {
    random = new Random(Ids.mix(seed));
    path = root.resolve("index");
    versions.put(1L, Contents.build(path, ids(200), seed));
    for (int step = 1; step <= JOBS; step++) {
      Contents next = runAJob(step, versions.lastEntry().getValue().copy());
      versions.putIfAbsent(Contents.head(path).version(), next);
      next.assertIn(path);
      assertThat(IndexFolder.at(path).history())
          .map(IndexVersion::version)
          .containsExactlyElementsOf(versions.keySet());
    }
  }

  private Contents runAJob(int step, Contents next) {
    IndexFolder index = IndexFolder.at(path);
    switch (random.nextInt(13)) {
      case 0, 1, 2 -> {
        List<Long> deletes = next.remove(random.nextBoolean() ? ids(30) : List.of());
        jobIds.add("job-" + step);
        index.withJobId("job-" + step).extend(next.put(ids(80), step), deletes);
      }
      case 3, 4 ->
          index.delete(
              next.remove(random.nextInt(6) == 0 ? List.copyOf(next.rows.keySet()) : ids(200)));
      case 5 -> index.compact(1 + random.nextInt(7));
      case 6 -> merge(index, next, step);
      case 7 -> {
        long version = List.copyOf(versions.keySet()).get(random.nextInt(versions.size()));
        index.rollback(version);
        return versions.get(version);
      }
      case 8 -> {
        int keep = 1 + random.nextInt(4);
        index.vacuum(keep, Duration.ZERO);
        while (versions.size() > keep) {
          versions.pollFirstEntry();
        }
      }
      case 9 -> {
        index.pullTo(root.resolve("copy"));
        next.assertIn(root.resolve("copy"));
      }
      case 10 -> jobIds.forEach(id -> index.withJobId(id).extend(new Contents().put(ids(5), step)));
      case 11 -> {
        // Enough in a row for a merge, of the small segments or of all.
        for (int times = 8 + random.nextInt(8); times > 0; times--) {
          List<Long> deletes = next.remove(ids(4));
          List<Long> some = random.longs(3, -50, 350).distinct().boxed().toList();
          versions.put(index.extend(next.put(some, 100 + times), deletes).version(), next.copy());
        }
      }
      default -> {
        return Contents.build(path, ids(200), step);
      }
    }
    return next;
  }

  private void merge(IndexFolder index, Contents next, int step) {
    IndexFolder other = Contents.emptyLike(path, root.resolve("other-" + step));
    List<Long> ids = ids(60);
    other.extend(new Contents().put(ids, step));
    List<Long> taken = ids.stream().filter(next.rows::containsKey).toList();
    if (!taken.isEmpty()) {
      assertThatThrownBy(() -> index.merge(List.of(other))).isInstanceOf(BadInputException.class);
      other.delete(taken);
    }
    next.put(ids.stream().filter(id -> !taken.contains(id)).toList(), step);
    index.merge(List.of(other));
  }

  private List<Long> ids(int most) {
    return random.longs(1 + random.nextInt(most), -50, 350).distinct().boxed().toList();
  }
}
