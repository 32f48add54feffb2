package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Searches of an index that has many segments and deletes, against a plain map. */
class SearchAfterUpdatesTest {
  private static final int DIM = 12;
  private static final SearchOptions EVERY_ROW =
      SearchOptions.defaults().probes(1000).refine(10_000);

  @TempDir Path folder;
  private final Map<Long, float[]> rows = new TreeMap<>();
  private final Random random = new Random(1);

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void aSearchFindsEachLiveRowOnceAndInOrder(long seed) {
    random.setSeed(Ids.mix(seed));
    IndexFolder index = build(DeltaKind.FLOAT32);
    for (int step = 0; step < 40; step++) {
      switch (random.nextInt(8)) {
        case 0 -> index.compact(1 + random.nextInt(7));
        case 1 ->
            index.delete(remove(random.nextInt(3) == 0 ? List.copyOf(rows.keySet()) : ids(200)));
        default -> change(index);
      }
      assertSearchesMatchTheMap();
    }
  }

  @ParameterizedTest
  @EnumSource(DeltaKind.class)
  void compactingKeepsEveryHit(DeltaKind delta) {
    IndexFolder index = build(delta);
    IntStream.range(0, 4).forEach(night -> change(index));

    try (VectorIndex before = VectorIndex.open(folder)) {
      assertThat(index.compact(5).committed()).isTrue();
      try (VectorIndex after = VectorIndex.open(folder)) {
        for (int i = 0; i < 20; i++) {
          float[] query = vector();
          assertThat(ids(after.search(query, 20, EVERY_ROW)))
              .containsExactlyInAnyOrderElementsOf(ids(before.search(query, 20, EVERY_ROW)));
        }
      }
    }
  }

  private void assertSearchesMatchTheMap() {
    float[] query = vector();
    double[] nearest =
        rows.values().stream().mapToDouble(row -> distance(query, row)).sorted().toArray();
    try (VectorIndex index = VectorIndex.open(folder)) {
      assertThat(index.rows()).isEqualTo(rows.size());
      rows.forEach((id, vector) -> assertThat(index.reconstruct(id)).isEqualTo(vector));

      List<Long> all = ids(index.search(query, 10_000, EVERY_ROW));
      assertThat(all).containsExactlyInAnyOrderElementsOf(rows.keySet());
      for (int i = 0; i < all.size(); i++) {
        assertThat(distance(query, rows.get(all.get(i)))).isCloseTo(nearest[i], within(1e-3));
      }
      assertThat(ids(index.search(query, 10, SearchOptions.defaults().probes(1))))
          .hasSize(Math.min(10, rows.size()))
          .allMatch(rows::containsKey);
    }
  }

  private IndexFolder build(DeltaKind delta) {
    RowBatch batch = new RowBatch(DIM, 300);
    for (long id = 0; id < 300; id++) {
      rows.put(id, vector());
      batch.add(Ids.of(id), rows.get(id), new byte[0]);
    }
    CodecSettings codec = CodecSettings.of(Metric.L2, DIM).withDelta(delta);
    LocalBuild.build(
        new LocalStorage(folder), codec, 6, 2, IdType.INT64, AttributeSchema.EMPTY, batch, 1);
    return IndexFolder.at(folder);
  }

  private void change(IndexFolder index) {
    List<Long> deletes = remove(ids(30));
    List<VectorRow> added = new ArrayList<>();
    for (long id : ids(80)) {
      rows.put(id, vector());
      added.add(VectorRow.of(id, rows.get(id)));
    }
    index.extend(added, deletes);
  }

  private List<Long> remove(List<Long> ids) {
    ids.forEach(rows::remove);
    return ids;
  }

  private List<Long> ids(int most) {
    return random.longs(1 + random.nextInt(most), -50, 350).distinct().boxed().toList();
  }

  private static List<Long> ids(Hits hits) {
    return IntStream.range(0, hits.size()).mapToObj(hits::longId).toList();
  }

  private float[] vector() {
    float[] vector = new float[DIM];
    for (int i = 0; i < DIM; i++) {
      vector[i] = (float) random.nextGaussian();
    }
    return vector;
  }

  private static double distance(float[] one, float[] other) {
    return IntStream.range(0, DIM).mapToDouble(i -> Math.pow((double) one[i] - other[i], 2)).sum();
  }
}
