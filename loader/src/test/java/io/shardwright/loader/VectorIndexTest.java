package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class VectorIndexTest {
  private static final int DIM = 100;
  private static final float[][] ROWS = Corpus.topical(5000, DIM, 1);
  private static final float[][] QUERIES = Corpus.topical(50, DIM, 2);
  private static final SearchOptions DEFAULTS = SearchOptions.defaults();

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "COSINE, INT8, 0.95, 0.001",
    "L2, INT8, 0.95, 0.3",
    "IP, INT8, 0.95, 0.3",
    "L2, NONE, 0.4, 60",
    "L2, INT2, 0.7, 15",
    "L2, INT4, 0.9, 6",
    "IP, INT6, 0.95, 1.5",
    "L2, FLOAT16, 0.95, 0.02",
    "COSINE, FLOAT32, 0.95, 0.000001",
    "IP, FLOAT32, 0.95, 0.0001"
  })
  void findsTheNeighboursAndTheirDistances(
      Metric metric, DeltaKind delta, double recall, double error) {
    Corpus corpus = new Corpus(metric, ROWS);
    try (VectorIndex index = corpus.index(folder, delta, 100, 3)) {
      assertThat(corpus.recall(index, QUERIES, DEFAULTS)).isGreaterThanOrEqualTo(recall);
      for (float[] query : QUERIES) {
        Hits hits = index.search(query, 10);
        for (int i = 0; i < hits.size(); i++) {
          assertThat((double) hits.distance(i))
              .isCloseTo(corpus.distance(query, hits.longId(i)), within(error));
          assertThat(hits.distance(i)).isGreaterThanOrEqualTo(hits.distance(Math.max(0, i - 1)));
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"L2", "IP"})
  void widensUntilThereAreKDistinctHits(Metric metric) {
    try (VectorIndex index = new Corpus(metric, ROWS).index(folder, DeltaKind.INT8, 600, 7)) {
      for (int k : new int[] {1, 300, 5000, 9000}) {
        Hits hits = index.search(QUERIES[0], k, DEFAULTS.probes(1).refine(1));
        assertThat(hits.size()).isEqualTo(Math.min(k, ROWS.length));
        assertThat(IntStream.range(0, hits.size()).mapToLong(hits::longId).distinct().count())
            .isEqualTo(hits.size());
      }
    }
  }

  @Test
  void aMarginChoosesBetweenTheLeastAndTheMostProbes() {
    Corpus corpus = new Corpus(Metric.L2, ROWS);
    try (VectorIndex index = corpus.index(folder, DeltaKind.INT8, 200, 1)) {
      double least = corpus.recall(index, QUERIES, DEFAULTS.probes(2));
      double most = corpus.recall(index, QUERIES, DEFAULTS.probes(40));
      assertThat(corpus.recall(index, QUERIES, DEFAULTS.adaptiveProbes(2, 40, 0.01)))
          .isEqualTo(least);
      assertThat(corpus.recall(index, QUERIES, DEFAULTS.adaptiveProbes(2, 40, 99))).isEqualTo(most);
      assertThat(corpus.recall(index, QUERIES, DEFAULTS.adaptiveProbes(2, 40, 1.2)))
          .isStrictlyBetween(least, most);
    }
  }

  @Test
  void theNumberOfShardsAndBatchingChangeNoHit() {
    Corpus corpus = new Corpus(Metric.COSINE, ROWS);
    try (VectorIndex one = corpus.index(folder.resolve("one"), DeltaKind.INT8, 100, 1);
        VectorIndex many = corpus.index(folder.resolve("many"), DeltaKind.INT8, 100, 64)) {
      List<Hits> batch = many.searchBatch(QUERIES, 10, DEFAULTS.probes(8));
      for (int i = 0; i < QUERIES.length; i++) {
        assertThat(batch.get(i))
            .hasToString(one.search(QUERIES[i], 10, DEFAULTS.probes(8)).toString());
      }
    }
  }

  @Test
  void reconstructsARowCloselyOrBitForBit() {
    Corpus corpus = new Corpus(Metric.L2, ROWS);
    try (VectorIndex close = corpus.index(folder.resolve("int8"), DeltaKind.INT8, 50, 2);
        VectorIndex exact = corpus.index(folder.resolve("float32"), DeltaKind.FLOAT32, 50, 2)) {
      for (int row = 0; row < ROWS.length; row += 97) {
        assertThat(close.reconstruct(row)).containsExactly(ROWS[row], within(0.02f));
        assertThat(exact.reconstruct(Integer.toString(row))).isEqualTo(ROWS[row]);
      }
      assertThatThrownBy(() -> close.reconstruct(5000))
          .isInstanceOf(NoSuchElementException.class)
          .hasMessageContaining("5000");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"COSINE", "L2", "IP"})
  void refusesABadQueryByItsCause(Metric metric) {
    try (VectorIndex index = new Corpus(metric, QUERIES).index(folder, DeltaKind.INT8, 4, 1)) {
      assertThatThrownBy(() -> index.search(new float[99], 1))
          .hasMessageContainingAll("99 values", "100");
      assertThatThrownBy(() -> index.search(QUERIES[0], 0)).hasMessageContaining("k is 0");
      float[] spoiled = QUERIES[0].clone();
      spoiled[99] = Float.NaN;
      assertThatThrownBy(() -> index.searchBatch(new float[][] {QUERIES[0], spoiled}, 1, DEFAULTS))
          .isInstanceOf(IllegalArgumentException.class)
          .hasMessageContainingAll("Query 1", "NaN at position 99");
      if (metric == Metric.COSINE) {
        assertThatThrownBy(() -> index.search(new float[DIM], 1)).hasMessageContaining("all zeros");
      } else {
        Corpus corpus = new Corpus(metric, QUERIES);
        Hits hits = index.search(new float[DIM], 1);
        assertThat((double) hits.distance(0))
            .isCloseTo(corpus.distance(new float[DIM], hits.longId(0)), within(0.5));
      }
    }
  }

  @Test
  void closingDuringSearchesLetsThemFinishAndRefusesTheNext() throws InterruptedException {
    new Corpus(Metric.L2, ROWS).index(folder, DeltaKind.INT8, 50, 2).close();
    for (int round = 0; round < 20; round++) {
      VectorIndex index = VectorIndex.open(folder);
      String expected = index.search(QUERIES[0], 10).toString();
      CountDownLatch searching = new CountDownLatch(3);
      List<CompletableFuture<Void>> threads = new ArrayList<>();
      for (int thread = 0; thread < 3; thread++) {
        Runnable searchUntilClosed =
            () -> {
              searching.countDown();
              while (true) {
                assertThat(index.search(QUERIES[0], 10)).hasToString(expected);
              }
            };
        threads.add(
            CompletableFuture.runAsync(searchUntilClosed, task -> new Thread(task).start()));
      }
      searching.await();
      index.close();
      for (CompletableFuture<Void> thread : threads) {
        assertThatThrownBy(thread::join).cause().hasMessage("The index is closed.");
      }
    }
  }
}
