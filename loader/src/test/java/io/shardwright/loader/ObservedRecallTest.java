package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class ObservedRecallTest {
  private static final int DIM = 16;
  private static final Corpus CORPUS = new Corpus(Metric.L2, Corpus.topical(3000, DIM, 1));
  private static final SearchOptions ONE_LIST = SearchOptions.defaults().probes(1);

  /** One list misses some of this query's neighbours. */
  private static final float[] QUERY = new float[DIM];

  @TempDir private static Path folder;
  @TempDir private Path scratch;

  @BeforeAll
  static void build() {
    CORPUS.index(folder, DeltaKind.FLOAT32, 150, 1).close();
  }

  @Test
  void theObservedRecallIsThatOfBruteForceInSingleSearchesAndInBatches() throws Exception {
    try (VectorIndex index = VectorIndex.open(folder, OpenOptions.defaults().observeRecall(1))) {
      assertThat(index.observedRecall()).isEmpty();
      double real = CORPUS.recall(index, new float[][] {QUERY}, ONE_LIST);
      untilSampled(index, 2, () -> index.search(QUERY, 10, ONE_LIST));
      untilSampled(index, 5, () -> index.searchBatch(new float[][] {QUERY, QUERY}, 10, ONE_LIST));
      while (Math.abs(index.observedRecall().orElseThrow() - real) > 1e-9) {
        Thread.sleep(1); // The last sample may be half counted.
      }

      assertThat(real).isLessThan(0.95);
      assertThat(index.count(IndexCounter.RECALL_NEIGHBOURS))
          .isCloseTo(10 * index.count(IndexCounter.RECALL_QUERIES), within(10L));
    }
  }

  @Test
  void aSmallShareOfACoreRestsAfterOneQuery() throws Exception {
    try (VectorIndex index = VectorIndex.open(folder, OpenOptions.defaults().observeRecall(1e-9))) {
      untilSampled(index, 1, () -> index.search(QUERY, 10));
      for (int i = 0; i < 50; i++) {
        index.search(QUERY, 10);
        Thread.sleep(1);
      }
      assertThat(index.count(IndexCounter.RECALL_QUERIES)).isEqualTo(1);
    }
  }

  @Test
  void sampledQueriesAreSavedAndKeptAcrossOpenings() throws Exception {
    Path file = scratch.resolve("sampled.fbin");
    float[][] queries = Corpus.topical(2, DIM, 2);
    for (float[] query : queries) {
      OpenOptions options = OpenOptions.defaults().observeRecall(1).sampleQueries(file);
      try (VectorIndex index = VectorIndex.open(folder, options)) {
        index.pin().close();
        untilSampled(index, 2, () -> index.search(query, 10));
      }
    }

    ByteBuffer saved = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    int count = saved.getInt();
    assertThat(saved.getInt()).isEqualTo(DIM);
    float[] values = new float[count * DIM];
    assertThat(saved.remaining()).isEqualTo(values.length * Float.BYTES);
    saved.asFloatBuffer().get(values);
    assertThat(values).startsWith(queries[0]).endsWith(queries[1]);
    assertThat(scratch.toFile().list()).containsExactly("sampled.fbin");
  }

  @Test
  void anotherFileIsNeverReplaced() throws IOException {
    Path file = Files.writeString(scratch.resolve("notes.fbin"), "not queries");

    assertThatThrownBy(() -> VectorIndex.open(folder, OpenOptions.defaults().sampleQueries(file)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("notes.fbin", "16 values", "Remove it");
    assertThat(file).hasContent("not queries");
  }

  private static void untilSampled(VectorIndex index, int queries, Runnable search)
      throws InterruptedException {
    while (index.count(IndexCounter.RECALL_QUERIES) < queries) {
      search.run();
      Thread.sleep(1);
    }
  }
}
