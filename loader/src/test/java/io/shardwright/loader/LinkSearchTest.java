package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.stopping.LinkParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Searches that follow links, with explicit parameters, against brute force. */
class LinkSearchTest {
  private static final int ROWS = 6000;
  private static final int DIM = 24;
  private static final int K = 10;
  private static final SearchParameters ENTRY = new SearchParameters(2, 30);
  private static final SearchParameters LINKED =
      new SearchParameters(60, 100).withLinks(new LinkParameters(ENTRY, 60));

  @TempDir Path folder;
  @TempDir Path cache;

  private final float[][] queries = gaussian(60, 2);
  private Corpus corpus = new Corpus(Metric.L2, gaussian(ROWS, 1));

  @ParameterizedTest
  @EnumSource(names = {"L2", "COSINE", "IP"})
  void linksFindWhatTheFirstListsMiss(Metric metric) {
    corpus = new Corpus(metric, corpus.rows());
    build();
    try (VersionSearcher index = open(null)) {
      assertThat(recall(index, ENTRY, row -> true)).isLessThan(0.5);
      assertThat(recall(index, LINKED, row -> true)).isGreaterThan(0.9);
      VersionSearcher.Result found = index.search(queries[0], K, LINKED);
      assertThat(found.listsProbed()).isEqualTo(2);
      assertThat(found.rowsFollowed()).isBetween(30L, 300L);
    }
  }

  /** A cached index is walked in Java, and a mapped one by the native kernel where there is one. */
  @Test
  void aCachedIndexIsSearchedAsAMappedOneAndLeavesNoFile() throws IOException {
    build();
    IndexFolder.at(folder).delete(LongStream.range(0, ROWS / 3).boxed().toList());
    try (VersionSearcher mapped = open(null);
        VersionSearcher cached = open(cache)) {
      // The widest beam makes the native walk ask for more room.
      for (LinkParameters links :
          List.of(
              new LinkParameters(ENTRY, 10),
              new LinkParameters(ENTRY, 200),
              new LinkParameters(ENTRY, 1500))) {
        for (float[] query : queries) {
          SearchParameters parameters = LINKED.withLinks(links);
          assertThat(cached.search(query, K, parameters))
              .usingRecursiveComparison()
              .isEqualTo(mapped.search(query, K, parameters));
        }
      }
    }
    try (Stream<Path> left = Files.list(cache)) {
      assertThat(left).isEmpty();
    }
  }

  @Test
  void deletedRowsAreFollowedButNeverFound() {
    build();
    IndexFolder.at(folder)
        .delete(LongStream.range(0, ROWS).filter(row -> row % 5 != 0).boxed().toList());
    try (VersionSearcher index = open(null)) {
      assertThat(recall(index, LINKED, row -> row % 5 == 0)).isGreaterThan(0.95);
    }
  }

  @Test
  void rowsOfAnExtendAreFoundThroughTheirLists() {
    build();
    corpus = new Corpus(Metric.L2, gaussian(ROWS + 900, 1));
    extend(ROWS, ROWS + 900);
    try (VersionSearcher index = open(null)) {
      assertThat(recall(index, LINKED, row -> true)).isGreaterThan(0.93);
      for (int row = ROWS; row < ROWS + 900; row += 30) {
        assertThat(index.search(corpus.rows()[row], 1, LINKED).ids()[0]).isEqualTo(Ids.of(row));
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"L2", "IP"})
  void rowsOfManySmallUpdatesKeepTheirRecallAndCanBeHidden(Metric metric) {
    corpus = new Corpus(metric, corpus.rows());
    build();
    corpus = new Corpus(metric, gaussian(ROWS + 1200, 1));
    for (int first = ROWS; first < ROWS + 1200; first += 100) {
      extend(first, first + 100);
    }
    IndexFolder.at(folder).delete(LongStream.range(0, 1440).map(row -> 5 * row).boxed().toList());
    try (VersionSearcher mapped = open(null);
        VersionSearcher cached = open(cache)) {
      // A cached index searches its new rows through all the lists that they need without links.
      double thorough = recall(cached, LINKED, row -> row % 5 != 0);
      assertThat(recall(mapped, LINKED, row -> row % 5 != 0)).isGreaterThan(thorough - 0.02);
      SearchParameters lists = LINKED.withLinks(null);
      for (float[] query : queries) {
        // A cached index scans its short chunks as they are stored.
        assertThat(mapped.search(query, K, lists))
            .usingRecursiveComparison()
            .isEqualTo(cached.search(query, K, lists));
        byte[][] nearest = mapped.search(query, K, LINKED).ids();
        assertThat(List.of(mapped.search(query, K, LINKED, List.of(nearest)).ids()))
            .hasSize(K)
            .doesNotContain(nearest);
      }
    }
  }

  @Test
  void aNewTopicIsSearchedThroughAllTheListsThatItNeeds() {
    build();
    corpus = new Corpus(Metric.L2, gaussian(ROWS + 900, 1));
    Stream.concat(Arrays.stream(corpus.rows(), ROWS, ROWS + 900), Stream.of(queries))
        .forEach(row -> IntStream.range(0, 4).forEach(i -> row[i] += 3));
    extend(ROWS, ROWS + 900);
    try (VersionSearcher index = open(null)) {
      double byLists = recall(index, LINKED.withLinks(null), row -> true);
      assertThat(recall(index, LINKED, row -> true)).isGreaterThan(byLists - 0.02);
    }
  }

  @Test
  void someOfTheShardsAreSearchedWithoutLinks() {
    build();
    LocalStorage storage = new LocalStorage(folder);
    Manifest head = new Repository(storage).head();
    try (VersionSearcher part =
        VersionSearcher.openShards(
            storage, null, head, ModelFile.read(storage, head), BitSet.valueOf(new long[] {3}))) {
      assertThat(part.hasLinks()).isFalse();
      assertThat(part.search(queries[0], K, LINKED))
          .usingRecursiveComparison()
          .isEqualTo(part.search(queries[0], K, LINKED.withLinks(null)));
    }
  }

  @Test
  void aHiddenRowIsNeverFound() {
    build();
    try (VersionSearcher mapped = open(null);
        VersionSearcher cached = open(cache)) {
      for (VersionSearcher index : List.of(mapped, cached)) {
        for (float[] query : queries) {
          byte[][] nearest = index.search(query, K, LINKED).ids();
          assertThat(List.of(index.search(query, K, LINKED, List.of(nearest)).ids()))
              .hasSize(K)
              .doesNotContain(nearest);
        }
      }
    }
  }

  private void extend(int from, int to) {
    IndexFolder.at(folder)
        .extend(
            IntStream.range(from, to)
                .mapToObj(row -> VectorRow.of((long) row, corpus.rows()[row]))
                .toList());
  }

  private void build() {
    corpus.index(folder, DeltaKind.INT8, 120, 3).close();
    Linking.run(new LocalStorage(folder), 16);
  }

  private VersionSearcher open(Path cacheOrNull) {
    LocalStorage storage = new LocalStorage(folder);
    Manifest head = new Repository(storage).head();
    return VersionSearcher.open(storage, cacheOrNull, head, ModelFile.read(storage, head));
  }

  /** Also asserts that every hit is live, and is there once. */
  private double recall(VersionSearcher index, SearchParameters parameters, IntPredicate isLive) {
    int found = 0;
    for (float[] query : queries) {
      double kth =
          IntStream.range(0, corpus.rows().length)
              .filter(isLive)
              .mapToDouble(row -> corpus.distance(query, row))
              .sorted()
              .toArray()[K - 1];
      int[] rows =
          Stream.of(index.search(query, K, parameters).ids())
              .mapToInt(id -> Integer.parseInt(Ids.toText(IdType.INT64, id)))
              .toArray();
      assertThat(IntStream.of(rows)).hasSize(K).doesNotHaveDuplicates().allMatch(isLive::test);
      found += (int) IntStream.of(rows).filter(row -> corpus.distance(query, row) <= kth).count();
    }
    return (double) found / (K * queries.length);
  }

  /** Rows with no structure, so that a few lists hold few of a query's neighbours. */
  private static float[][] gaussian(int count, long seed) {
    Random random = new Random(seed);
    float[][] rows = new float[count][DIM];
    for (float[] row : rows) {
      for (int i = 0; i < DIM; i++) {
        row[i] = (float) random.nextGaussian();
      }
    }
    return rows;
  }
}
