package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.sun.management.ThreadMXBean;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.IntPredicate;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Filtered, range, exhaustive and batch searches, against brute force. */
class SearchModesTest {
  private static final int ROWS = 20_000;
  private static final float[][] QUERIES = Catalog.queries(25);
  private static final SearchOptions DEFAULTS = SearchOptions.defaults();
  private static final Map<Metric, Catalog> CATALOGS = new EnumMap<>(Metric.class);
  private static final Map<Metric, VectorIndex> INDEXES = new EnumMap<>(Metric.class);

  private final Catalog catalog = CATALOGS.get(Metric.L2);
  private final VectorIndex index = INDEXES.get(Metric.L2);

  @BeforeAll
  static void build(@TempDir Path folder) {
    for (Metric metric : List.of(Metric.L2, Metric.COSINE, Metric.IP)) {
      CATALOGS.put(metric, Catalog.of(metric, ROWS, IdType.INT64));
      Path built =
          CATALOGS.get(metric).build(folder.resolve(metric.name()), DeltaKind.INT8, 300, 3);
      INDEXES.put(metric, VectorIndex.open(built));
    }
  }

  @AfterAll
  static void close() {
    INDEXES.values().forEach(VectorIndex::close);
  }

  @ParameterizedTest
  @EnumSource(names = {"L2", "COSINE", "IP"})
  void recallHoldsAtAnyShareAlsoWhenEveryMatchIsFar(Metric metric) {
    VectorIndex searched = INDEXES.get(metric);
    int[] oneIns = {2, 10, 100, 10_000};
    Map<String, Double> recalls = new TreeMap<>();
    for (float[] query : QUERIES) {
      List<Integer> all = CATALOGS.get(metric).nearest(query, ROWS, row -> true);
      for (int oneIn : oneIns) {
        Set<Integer> farthest = new HashSet<>(all.subList(ROWS - ROWS / oneIn, ROWS));
        for (boolean isFar : List.of(false, true)) {
          IntPredicate passes = isFar ? farthest::contains : row -> row % oneIn == 0;
          Filter plain = Filter.longIds(id -> passes.test((int) id));
          // The nearest of the farthest rows are closer to a tie than int8 deltas can tell.
          List<Integer> truth =
              isFar
                  ? catalog.rows(searched.search(query, 10, DEFAULTS.filter(plain).exhaustive()))
                  : all.stream().filter(passes::test).limit(10).toList();
          for (Filter filter : List.of(plain, searched.prepare(plain))) {
            List<Integer> rows = catalog.rows(searched.search(query, 10, DEFAULTS.filter(filter)));
            assertThat(rows).hasSize(Math.min(10, ROWS / oneIn)).allMatch(passes::test);
            double share = rows.stream().filter(truth::contains).count() / (double) rows.size();
            String name = oneIn + (isFar ? " far" : "") + (filter == plain ? "" : " prepared");
            recalls.merge(name, share / QUERIES.length, Double::sum);
          }
        }
      }
    }
    recalls.forEach((name, recall) -> assertThat(recall).as(name).isGreaterThanOrEqualTo(0.95));
  }

  @Test
  void aStricterFilterProbesMoreListsAndScansFewerRows() {
    SearchStatistics half = filtered(index.prepare(Filter.longIds(id -> id % 2 == 0)));
    SearchStatistics few = filtered(index.prepare(Filter.longIds(id -> id % 12 == 0)));
    assertThat(few.listsProbed()).isGreaterThan(half.listsProbed());
    assertThat(few.rowsScanned()).isLessThan(half.rowsScanned());
    assertThat(filtered(Filter.allowIds(1, 2, 3)).rowsScanned()).isEqualTo(3);
  }

  @Test
  void aSmallExpectedShareHasRowsTestedBeforeTheyAreScanned() {
    Filter few = Filter.longIds(id -> id % 100 == 0);
    long tested = filtered(few.expectedShare(0.01)).rowsScanned();
    assertThat(tested).isLessThan(filtered(few.expectedShare(0.9)).rowsScanned());
  }

  @ParameterizedTest
  @EnumSource(names = {"L2", "COSINE", "IP"})
  void exhaustiveSearchOfFloatRowsIsExact(Metric metric, @TempDir Path folder) {
    Catalog small = Catalog.of(metric, 5000, IdType.STRING);
    small.delete(small.build(folder, DeltaKind.FLOAT32, 50, 2), row -> row % 7 == 0);
    SearchOptions options = DEFAULTS.probes(1).refine(1).exhaustive();
    try (VectorIndex exact = VectorIndex.open(folder)) {
      Filter sold = Filter.parse("sold");
      for (float[] query : Arrays.copyOf(QUERIES, 5)) {
        Hits hits = exact.search(query, 30, options);
        assertThat(small.rows(hits)).isEqualTo(small.nearest(query, 30, row -> row % 7 != 0));
        assertThat(hits.statistics().rowsRefined()).isEqualTo(exact.rows());
        List<Integer> truth =
            small.nearest(
                query, 30, row -> row % 7 != 0 && Boolean.TRUE.equals(Catalog.attributes(row)[3]));
        for (Filter filter : List.of(sold, exact.prepare(sold))) {
          assertThat(small.rows(exact.search(query, 30, options.filter(filter)))).isEqualTo(truth);
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"L2", "COSINE", "IP"})
  void rangeSearchFindsTheRowsInRangeUpToTheLimit(Metric metric) {
    VectorIndex searched = INDEXES.get(metric);
    for (int inRange : new int[] {5, 700}) {
      int found = 0;
      for (float[] query : QUERIES) {
        List<Integer> truth = CATALOGS.get(metric).nearest(query, inRange + 1, row -> true);
        Corpus corpus = CATALOGS.get(metric).corpus();
        double last = corpus.distance(query, truth.get(inRange - 1));
        float distance = (float) ((last + corpus.distance(query, truth.get(inRange))) / 2);
        Hits hits = searched.searchWithin(query, distance, 100_000, DEFAULTS);
        assertThat(hits.distance(hits.size() - 1)).isLessThanOrEqualTo(distance);
        found += (int) catalog.rows(hits).stream().filter(Set.copyOf(truth)::contains).count();
        assertThat(searched.searchWithin(query, distance, 3, DEFAULTS).size()).isEqualTo(3);
      }
      assertThat(found).isGreaterThan((int) (0.95 * inRange * QUERIES.length));
    }
  }

  @Test
  void rangeSearchHandlesItsExtremes() {
    assertThat(index.searchWithin(QUERIES[0], -1, 10, DEFAULTS).size()).isZero();
    SearchOptions few = DEFAULTS.filter(Filter.longIds(id -> id < 100));
    assertThat(index.searchWithin(QUERIES[0], Float.POSITIVE_INFINITY, 1000, few).size())
        .isEqualTo(100);
    assertThatThrownBy(() -> index.searchWithin(QUERIES[0], Float.NaN, 1, DEFAULTS))
        .hasMessageContaining("NaN");
    assertThatThrownBy(() -> index.searchWithin(QUERIES[0], 1, 0, DEFAULTS))
        .hasMessageContaining("k is 0");
  }

  @ParameterizedTest
  @EnumSource(names = {"L2", "COSINE", "IP"})
  void rerankingMakesCoarseHitsExact(Metric metric, @TempDir Path folder) {
    Catalog small = Catalog.of(metric, 2000, IdType.INT64);
    float[][] rows = small.corpus().rows();
    try (VectorIndex coarse = VectorIndex.open(small.build(folder, DeltaKind.NONE, 20, 1))) {
      float[] query = QUERIES[0];
      Hits wide = coarse.search(query, 400, DEFAULTS.withAttributes());
      Hits best = coarse.rerank(query, wide, 10, i -> rows[(int) wide.longId(i)]);
      assertThat(small.rows(best))
          .isEqualTo(small.nearest(query, 10, row -> true))
          .isNotEqualTo(small.rows(wide).subList(0, 10));
      assertThat((double) best.distance(9))
          .isCloseTo(small.corpus().distance(query, best.longId(9)), within(1e-4));
      assertThat(best.attributes(9).values())
          .containsExactly(Catalog.attributes((int) best.longId(9)));
      assertThatThrownBy(() -> coarse.rerank(query, wide, 10, i -> new float[3]))
          .hasMessageContaining("\"" + wide.stringId(0) + "\"");
    }
  }

  @Test
  void anExecutorGivesTheHitsOfOneThreadEvenIfItNeverRunsATask() {
    float[][] queries = Catalog.queries(500);
    String expected = index.searchBatch(queries, 10, DEFAULTS).toString();
    ExecutorService pool = Executors.newFixedThreadPool(3);
    try {
      assertThat(index.searchBatch(queries, 10, DEFAULTS, pool)).hasToString(expected);
      List<Runnable> late = new ArrayList<>();
      assertThat(index.searchBatch(queries, 10, DEFAULTS, late::add)).hasToString(expected);
      assertThat(late).isNotEmpty();
      assertThat(index.searchBatch(queries, 10, DEFAULTS, SearchModesTest::reject))
          .hasToString(expected);
      assertThat(index.searchBatch(new float[0][], 10, DEFAULTS, pool)).isEmpty();
      queries[321] = new float[2];
      assertThatThrownBy(() -> index.searchBatch(queries, 10, DEFAULTS, pool))
          .isInstanceOf(IllegalArgumentException.class)
          .hasMessageStartingWith("Query 321: ");
    } finally {
      pool.shutdown();
    }
  }

  @Test
  void aSearchAllocatesOnlyItsResultWithAPreparedFilterToo() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    Filter prepared = index.prepare(Filter.parse("size < 0"));
    for (SearchOptions options : List.of(DEFAULTS, DEFAULTS.filter(prepared))) {
      long bytes = 0;
      for (int round = 0; round < 2; round++) {
        long before = threads.getCurrentThreadAllocatedBytes();
        for (float[] query : QUERIES) {
          index.search(query, 10, options);
        }
        bytes = threads.getCurrentThreadAllocatedBytes() - before;
      }
      assertThat(bytes / QUERIES.length).isLessThan(300);
    }
  }

  private SearchStatistics filtered(Filter filter) {
    return index.search(QUERIES[0], 10, DEFAULTS.probes(30).refine(10).filter(filter)).statistics();
  }

  private static void reject(Runnable task) {
    throw new RejectedExecutionException(task.toString());
  }
}
