package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.Metric;
import io.shardwright.format.SearchCancelledException;
import io.shardwright.format.SearchTimeoutException;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Searcher;
import io.shardwright.loader.internal.source.IndexOrigin;
import io.shardwright.loader.internal.source.LiveVersion;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Long searches: they stop when asked, and leave nothing behind. */
class DeadlineTest {
  private static final int ROWS = 140_000;
  private static final float[][] QUERIES = Corpus.topical(4, 8, 2);
  private static final SearchOptions PLAIN = SearchOptions.defaults();

  @TempDir static Path folder;
  private static VectorIndex index;

  @BeforeAll
  static void build() {
    index = new Corpus(Metric.L2, Corpus.topical(ROWS, 8, 1)).index(folder, DeltaKind.INT8, 40, 1);
  }

  @AfterAll
  static void close() {
    index.close();
  }

  private static List<Function<SearchOptions, Hits>> kindsOfSearch() {
    return List.of(
        options -> index.search(QUERIES[0], 10, options),
        options -> index.search(QUERIES[0], 10, options.probes(40).refine(20_000)),
        options -> index.search(QUERIES[0], 10, options.exhaustive()),
        options -> index.search(QUERIES[0], 10, options.filter(Filter.denyIds(1, 2))),
        options -> index.searchWithin(QUERIES[0], 3, 100, options),
        options -> index.searchBatch(QUERIES, 10, options).get(3),
        options -> index.searchBatch(QUERIES, 10, options, ForkJoinPool.commonPool()).get(3));
  }

  @Test
  void everyKindOfSearchStopsAtAnyStepAndTheNextIsUnharmed() {
    for (Function<SearchOptions, Hits> search : kindsOfSearch()) {
      List<Long> expected = ids(search.apply(PLAIN));
      AtomicInteger steps = new AtomicInteger();
      assertThat(ids(search.apply(PLAIN.cancelWhen(() -> steps.incrementAndGet() < 0))))
          .isEqualTo(expected);
      assertThat(steps.get()).isGreaterThan(2);
      for (int last : new int[] {1, 2, 3, steps.get() / 2, steps.get() - 1}) {
        AtomicInteger left = new AtomicInteger(last);
        assertThatThrownBy(() -> search.apply(PLAIN.cancelWhen(() -> left.decrementAndGet() <= 0)))
            .isExactlyInstanceOf(SearchCancelledException.class)
            .hasMessage("The search was cancelled.");
        assertThat(ids(search.apply(PLAIN))).isEqualTo(expected);
      }
    }
  }

  @Test
  void aLongScanAndALongRefinementAreCutIntoSteps() {
    assertThat(steps(PLAIN.probes(40).refine(10))).isGreaterThan(steps(PLAIN.probes(2).refine(10)));
    assertThat(steps(PLAIN.probes(40).refine(ROWS))).isGreaterThan(ROWS / 5000);
  }

  @Test
  void aTimeoutEndsASearchThatIsUnderWay() {
    AtomicInteger steps = new AtomicInteger();
    SearchOptions slow =
        PLAIN
            .exhaustive()
            .cancelWhen(
                () -> {
                  LockSupport.parkNanos(steps.incrementAndGet() * 1_000_000L);
                  return false;
                });
    long failures = index.count(IndexCounter.SEARCH_FAILURES);
    assertThatThrownBy(() -> index.search(QUERIES[0], 1, slow.timeout(Duration.ofMillis(20))))
        .isInstanceOf(SearchTimeoutException.class)
        .hasMessageStartingWith("The search did not end within 20 ms.");
    assertThat(steps.get()).isLessThan(steps(PLAIN.exhaustive()));
    assertThat(index.count(IndexCounter.SEARCH_FAILURES)).isEqualTo(failures + 1);
  }

  @Test
  void aTimeoutMayBeSpentOrEndless() {
    assertThatThrownBy(() -> index.search(QUERIES[0], 1, PLAIN.timeout(Duration.ofMillis(-3))))
        .isInstanceOf(SearchTimeoutException.class);
    SearchOptions endless = PLAIN.timeout(Duration.ofSeconds(Long.MAX_VALUE));
    assertThat(index.search(QUERIES[0], 1, endless).size()).isOne();
  }

  @Test
  void theScratchOfAHugeSearchIsNotKept() {
    LiveVersion live = LiveVersion.open(IndexOrigin.of(folder), OpenOptions.defaults().opener());
    OpenIndex open = live.peek();
    Searcher first = searchOnce(open, 10, 100);
    assertThat(searchOnce(open, 1000, 5000)).isSameAs(first);
    assertThat(searchOnce(open, 10, ROWS)).isSameAs(first);
    Searcher second = searchOnce(open, ROWS, ROWS);
    assertThat(second).isNotSameAs(first);
    assertThat(searchOnce(open, 10, 100)).isNotSameAs(second);
    live.close();
  }

  private static Searcher searchOnce(OpenIndex open, int k, int refine) {
    try (Searcher searcher = open.borrowSearcher()) {
      searcher.search(QUERIES[0], k, new SearchParameters(40, refine));
      return searcher;
    }
  }

  private static int steps(SearchOptions options) {
    AtomicInteger steps = new AtomicInteger();
    index.search(QUERIES[0], 10, options.cancelWhen(() -> steps.incrementAndGet() < 0));
    return steps.get();
  }

  private static List<Long> ids(Hits hits) {
    return IntStream.range(0, hits.size()).mapToObj(hits::longId).toList();
  }
}
