package io.shardwright.jobs.internal.tune;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.ExactDistance;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.VersionSearcher;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** An index that is built and tuned as a job would, and searched through the public API. */
final class TunedIndex {
  final Tuner.Result tuned;

  private final Path folder;
  private final Metric metric;
  private final Map<Long, float[]> live = new HashMap<>();
  private final int builtRows;

  /** What some queries got, by brute force in double precision, and the rows that each scanned. */
  record Measured(double recall, double rowsScanned) {}

  /** The rows are in a random order. With a degree of 0 there are no links. */
  TunedIndex(Path folder, CodecSettings codec, float[][] rows, int degree, boolean mayDropLinks) {
    this.folder = folder;
    metric = codec.metric();
    builtRows = rows.length;
    IntStream.range(0, rows.length).forEach(row -> live.put((long) row, rows[row]));
    Storage storage = new LocalStorage(folder);
    Repository repository = new Repository(storage);
    int heldOut = Math.min(QuerySet.ROWS, rows.length / 2);
    int lists = (int) (3 * Math.sqrt(rows.length));
    Model model = LocalBuild.train(codec, lists, batch(rows, heldOut, rows.length), 1);
    Manifest.Builder first = repository.startBuild("build", true).idType(IdType.INT64);
    first.model(ModelFile.write(storage, model), model.fingerprint());
    first.addSegment(
        LocalBuild.writeSegment(storage, model, 2, IdType.INT64, batch(rows, 0, rows.length)));
    Manifest built = repository.commit(first.build(), rows.length);
    Manifest version = degree == 0 ? built : Linking.run(storage, degree);

    QuerySet queries = QuerySet.ofRows(metric, batch(rows, 0, heldOut), rows.length);
    Tuner.Request request = new Tuner.Request(0.95, 0, null, mayDropLinks);
    try (VersionSearcher index = VersionSearcher.open(storage, null, version, model)) {
      TrialRunner runner = TrialRunner.inProcess(index, queries);
      tuned =
          new Tuner(runner, version, model, queries, truth(queries, rows), request)
              .tune()
              .orElseThrow();
    }
    repository.commit(version.next("tune").properties(tuned.toProperties()).build(), rows.length);
  }

  void delete(Predicate<float[]> test) {
    List<Long> ids = live.keySet().stream().filter(id -> test.test(live.get(id))).toList();
    IndexFolder.at(folder).delete(ids);
    ids.forEach(live::remove);
  }

  /** Call it once. */
  void extend(float[][] rows) {
    IntStream.range(0, rows.length).forEach(row -> live.put((long) builtRows + row, rows[row]));
    IndexFolder.at(folder)
        .extend(
            IntStream.range(0, rows.length)
                .mapToObj(row -> VectorRow.of((long) builtRows + row, rows[row]))
                .toList());
  }

  Measured search(float[][] queries, int k) {
    return search(queries, k, SearchOptions.defaults());
  }

  Measured search(float[][] queries, int k, SearchOptions options) {
    double found = 0;
    double scanned = 0;
    try (VectorIndex index = VectorIndex.open(folder)) {
      for (float[] query : queries) {
        double[] distances =
            live.values().stream().mapToDouble(row -> distance(query, row)).toArray();
        Arrays.sort(distances);
        Hits hits = index.search(query, k, options);
        found +=
            IntStream.range(0, hits.size())
                .mapToObj(hits::longId)
                .distinct()
                .filter(id -> distance(query, live.get(id)) <= distances[k - 1])
                .count();
        scanned += hits.statistics().rowsScanned();
      }
    }
    return new Measured(found / k / queries.length, scanned / queries.length);
  }

  private double distance(float[] query, float[] row) {
    return ExactDistance.between(metric, query, row, 0);
  }

  private Neighbours truth(QuerySet queries, float[][] rows) {
    float[][] vectors = queries.reportingVectors();
    Neighbours truth = new Neighbours(vectors.length, Tuner.TRUTH_DEPTH);
    for (int row = 0; row < rows.length; row++) {
      byte[] id = Ids.of(row);
      for (int query = 0; query < vectors.length; query++) {
        truth.offer(query, distance(vectors[query], rows[row]), id);
      }
    }
    return truth;
  }

  private static RowBatch batch(float[][] rows, int from, int to) {
    RowBatch batch = new RowBatch(rows[0].length, to - from);
    for (int row = from; row < to; row++) {
      batch.add(Ids.of(row), rows[row], new byte[0]);
    }
    return batch;
  }
}
