package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class DynamicBatcherTest {
  private static final float[][] QUERIES = Catalog.queries(400);
  private static final SearchOptions DEFAULTS = SearchOptions.defaults();
  private static final Duration NEVER = Duration.ofDays(1);

  private static VectorIndex index;

  @BeforeAll
  static void build(@TempDir Path folder) {
    Catalog.of(Metric.L2, 2000, IdType.INT64).build(folder, DeltaKind.INT8, 20, 1);
    index = VectorIndex.open(folder);
  }

  @AfterAll
  static void close() {
    index.close();
  }

  @Test
  void eachOfManyCallersGetsTheHitsOfItsOwnQuery() {
    try (DynamicBatcher batcher =
        DynamicBatcher.builder(index).maxDelay(Duration.ofMillis(2)).threads(3).start()) {
      List<CompletableFuture<Hits>> futures =
          IntStream.range(0, QUERIES.length)
              .parallel()
              .mapToObj(i -> batcher.submit(QUERIES[i], 1 + i / 50, DEFAULTS))
              .toList();
      for (int i = 0; i < QUERIES.length; i++) {
        assertThat(futures.get(i).join())
            .hasToString(index.search(QUERIES[i], 1 + i / 50).toString());
      }
    }
  }

  @Test
  void aFullBatchLeavesAtOnceAndABadQueryFailsAlone() throws InterruptedException {
    try (DynamicBatcher batcher =
        DynamicBatcher.builder(index).maxBatch(3).maxDelay(NEVER).start()) {
      float[] reused = QUERIES[0].clone();
      CompletableFuture<Hits> first = batcher.submit(reused, 5, DEFAULTS);
      reused[0] = Float.NaN;
      CompletableFuture<Hits> bad = batcher.submit(reused, 5, DEFAULTS);
      Thread.sleep(50);
      assertThat(first).isNotDone();
      assertThat(batcher.submit(QUERIES[1], 5, DEFAULTS).join().size()).isEqualTo(5);
      assertThat(first.join()).hasToString(index.search(QUERIES[0], 5).toString());
      assertThatThrownBy(bad::join).cause().hasMessageStartingWith("The query has NaN");
    }
  }

  @Test
  void aFullQueueRefusesAndClosingAnswersWhatWasAccepted() {
    CompletableFuture<Void> entered = new CompletableFuture<>();
    CompletableFuture<Boolean> released = new CompletableFuture<>();
    Filter blocking =
        Filter.longIds(
            id -> {
              entered.complete(null);
              return released.join();
            });
    DynamicBatcher batcher = DynamicBatcher.builder(index).threads(1).queueCapacity(2).start();
    CompletableFuture<Hits> running = batcher.submit(QUERIES[0], 5, DEFAULTS.filter(blocking));
    entered.join();
    CompletableFuture<Hits> cancelled = batcher.submit(QUERIES[1], 5, DEFAULTS);
    CompletableFuture<Hits> waiting = batcher.submit(QUERIES[2], 5, DEFAULTS);
    assertThatThrownBy(() -> batcher.submit(QUERIES[3], 5, DEFAULTS))
        .isInstanceOf(RejectedExecutionException.class)
        .hasMessageContaining("2 queries are waiting");

    long searches = index.count(IndexCounter.SEARCHES);
    cancelled.cancel(false);
    released.complete(true);
    batcher.close();
    assertThat(running).isCompleted();
    assertThat(waiting).isCompleted();
    assertThat(index.count(IndexCounter.SEARCHES)).isEqualTo(searches + 2);
    assertThatThrownBy(() -> batcher.submit(QUERIES[3], 5, DEFAULTS))
        .hasMessageContaining("closed");
  }

  @Test
  void closingDoesNotWaitOutTheDelay() {
    DynamicBatcher batcher = DynamicBatcher.builder(index).maxDelay(NEVER).start();
    CompletableFuture<Hits> alone = batcher.submit(QUERIES[0], 5, DEFAULTS);
    batcher.close();
    assertThat(alone).isCompleted();
  }
}
