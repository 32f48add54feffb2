package io.shardwright.bench;

import io.shardwright.datasets.internal.DataSet;
import io.shardwright.datasets.internal.GroundTruth;
import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Merged;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Replaces 0.3% of an index's rows again and again, and compares its searches with those of the
 * index as built. Arguments: INDEX COPY DATA_SET UPDATES SAMPLES. The index holds about three
 * quarters of the data set's rows, and the others take the places of those that leave.
 */
final class YearOfUpdates {
  private static final double SHARE = 0.003;
  private static final int K = 10;
  private static final int ROUNDS = 2;

  /** The aged index is asked for each of these, to find its speed at the fresh one's recall. */
  private static final double[] RECALLS = {0.85, 0.9, 0.93, 0.95, 0.97, 0.985};

  private final float[][] queries;
  private final GroundTruth truth;
  private final VectorFile base;
  private final VectorIndex fresh;
  private final double freshRecall;
  private final List<Long> present = new ArrayList<>();
  private final Deque<Long> absent = new ArrayDeque<>();
  private final BitSet held = new BitSet();
  private List<Set<String>> nearest;
  private final Random random = new Random(1);

  private YearOfUpdates(DataSet data, VectorFile base, VectorIndex fresh, Path path) {
    try (VectorFile file = VectorFile.open(data.queries())) {
      queries = file.readAll();
    }
    truth = GroundTruth.read(data.groundTruth());
    this.base = base;
    this.fresh = fresh;
    Storage folder = new LocalStorage(path);
    ShardSet shards = ShardSet.of(folder, new Repository(folder).head());
    shards
        .numbers()
        .forEach(shard -> shards.liveIds(shard).forEach(id -> held.set((int) Ids.toLong(id))));
    List<Long> rows = new ArrayList<>();
    for (long row = 0; row < base.rows(); row++) {
      (held.get((int) row) ? present : rows).add(row);
    }
    Collections.shuffle(rows, random);
    absent.addAll(rows);
    nearest = nearest();
    freshRecall = recall(fresh, SearchOptions.defaults());
  }

  public static void main(String[] args) {
    DataSet data = DataSet.read(Path.of(args[2]), null);
    try (VectorFile base = VectorFile.open(Objects.requireNonNull(data.base()));
        VectorIndex fresh = VectorIndex.open(Path.of(args[0]))) {
      new YearOfUpdates(data, base, fresh, Path.of(args[0]))
          .run(Path.of(args[1]), Integer.parseInt(args[3]), Integer.parseInt(args[4]));
    }
  }

  private void run(Path path, int updates, int samples) {
    Repository repository = new Repository(new LocalStorage(path));

    int rows = (int) Math.round(SHARE * present.size());
    long mergedRows = 0;
    long mergedBytes = 0;
    long addedBytes = 0;
    long lastBytes = 0;
    int mostSegments = 0;
    Timing.printRow(
        "update", "segments", "links", "fresh recall", "recall", "speed", "rows", "bytes");
    for (int update = 1; update <= updates; update++) {
      IndexFolder folder = IndexFolder.at(path);
      replace(folder, rows);
      Manifest head = repository.head();
      mostSegments = Math.max(mostSegments, head.segments().size());
      Merged merged = Merged.of(head);
      mergedRows += merged.rows();
      mergedBytes += merged.bytes();
      if (merged.segments() == 0) {
        lastBytes = head.segments().get(head.segments().size() - 1).bytes();
      }
      // A segment that was merged at once is gone, and counts as the one before it.
      addedBytes += lastBytes;
      folder.vacuum(1, Duration.ZERO);
      if (update * samples / updates > (update - 1) * samples / updates) {
        nearest = nearest();
        try (VectorIndex aged = VectorIndex.open(path)) {
          Timing.printRow(
              update,
              mostSegments,
              head.linkDegree(),
              text(freshRecall),
              text(recall(aged, SearchOptions.defaults())),
              text(speedAtFreshRecall(aged)),
              text((double) mergedRows / rows / update),
              text((double) mergedBytes / addedBytes));
        }
      }
    }
  }

  /** A row that leaves comes back after all others that are absent, when no trace of it is left. */
  private void replace(IndexFolder folder, int count) {
    List<VectorRow> added = new ArrayList<>();
    List<Long> deleted = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Collections.swap(present, i, i + random.nextInt(present.size() - i));
      long row = absent.remove();
      float[] vector = new float[base.dim()];
      base.read(row, 1, vector);
      added.add(VectorRow.of(row, vector));
      deleted.add(present.set(i, row));
      held.set((int) row);
    }
    absent.addAll(deleted);
    deleted.forEach(row -> held.clear(row.intValue()));
    folder.extend(added, deleted);
  }

  /** Interpolates the logarithm of the time between the two settings around that recall. */
  private double speedAtFreshRecall(VectorIndex aged) {
    double[] recalls = Arrays.stream(RECALLS).map(asked -> recall(aged, asking(asked))).toArray();
    int above = 1;
    while (above < recalls.length - 1 && recalls[above] < freshRecall) {
      above++;
    }
    List<Runnable> runs =
        List.of(
            () -> searchAll(fresh, SearchOptions.defaults()),
            searches(aged, RECALLS[above - 1]),
            searches(aged, RECALLS[above]));
    double[] best = {Double.MAX_VALUE, Double.MAX_VALUE, Double.MAX_VALUE};
    // They take turns, so that a busy moment of the machine does not fall on one alone.
    for (int turn = 0; turn < ROUNDS * best.length; turn++) {
      int run = turn % best.length;
      best[run] = Math.min(best[run], Timing.fastest(0, runs.get(run)));
    }
    double span = Math.max(1e-9, recalls[above] - recalls[above - 1]);
    double share = Math.max(0, (freshRecall - recalls[above - 1]) / span);
    return best[0] / (best[1] * Math.pow(best[2] / best[1], share));
  }

  private Runnable searches(VectorIndex index, double recall) {
    return () -> searchAll(index, asking(recall));
  }

  private void searchAll(VectorIndex index, SearchOptions options) {
    for (float[] query : queries) {
      index.search(query, K, options);
    }
  }

  private double recall(VectorIndex index, SearchOptions options) {
    long found = 0;
    for (int query = 0; query < queries.length; query++) {
      Set<String> wanted = nearest.get(query);
      Hits hits = index.search(queries[query], K, options);
      found +=
          IntStream.range(0, hits.size()).filter(i -> wanted.contains(hits.stringId(i))).count();
    }
    return (double) found / (K * queries.length);
  }

  /** For each query, the first of its true neighbours that the index now holds, and their ties. */
  private List<Set<String>> nearest() {
    return IntStream.range(0, queries.length).mapToObj(this::nearest).toList();
  }

  private Set<String> nearest(int query) {
    int[] ranks =
        IntStream.range(0, truth.depth())
            .filter(rank -> held.get(Integer.parseInt(truth.id(query, rank))))
            .limit(2 * K)
            .toArray();
    float kth = truth.distance(query, ranks[K - 1]);
    return IntStream.range(0, ranks.length)
        .filter(place -> place < K || truth.distance(query, ranks[place]) == kth)
        .mapToObj(place -> truth.id(query, ranks[place]))
        .collect(Collectors.toSet());
  }

  private static SearchOptions asking(double recall) {
    return SearchOptions.defaults().recall(recall);
  }

  private static String text(double value) {
    return String.format(Locale.ROOT, "%.4f", value);
  }
}
