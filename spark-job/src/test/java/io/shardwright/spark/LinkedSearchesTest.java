package io.shardwright.spark;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.Metric;
import io.shardwright.loader.Filter;
import io.shardwright.loader.Hits;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.SearchStatistics;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Every kind of search of a tuned index with links, through the public API, against brute force.
 */
class LinkedSearchesTest {
  private static final int K = 10;
  private static final double LEAST_RECALL = 0.93;
  private static final SearchOptions USUAL = SearchOptions.defaults();
  private static final float[][] ROWS = gaussian(8000, 1);
  private static final float[][] QUERIES = gaussian(150, 2);

  @TempDir static Path folder;
  private static VectorIndex index;

  @BeforeAll
  static void build() {
    Shardwright.build(TestVectors.frame(ROWS))
        .option("metric", "l2")
        .option("links", 16)
        .option("lists", 400)
        .option("shards", 2)
        .writeTo(folder.toString());
    index = VectorIndex.open(folder);
  }

  @AfterAll
  static void close() {
    index.close();
  }

  @Test
  void theDefaultSearchFindsMoreThanItsListsHold() {
    double linked = recall(query -> index.search(query, K), row -> true);
    Function<float[], Hits> sameListsAlone =
        query ->
            index.search(
                query, K, USUAL.probes((int) index.search(query, K).statistics().listsProbed()));
    assertThat(linked)
        .isGreaterThan(LEAST_RECALL)
        .isGreaterThan(recall(sameListsAlone, row -> true));
  }

  @Test
  void aBatchFindsWhatItsQueriesFindAlone() {
    assertThat(index.searchBatch(QUERIES, K, USUAL))
        .map(Hits::toString)
        .isEqualTo(Arrays.stream(QUERIES).map(query -> index.search(query, K).toString()).toList());
  }

  @Test
  void theRowsToRefineThatACallerNamesHoldWithLinksToo() {
    assertThat(index.search(QUERIES[0], K, USUAL.refine(2000)).statistics().rowsRefined())
        .isGreaterThan(index.search(QUERIES[0], K).statistics().rowsRefined());
  }

  @Test
  void theRowsToRefineThatACallerNamesHoldUnderAFilter() {
    SearchOptions half = USUAL.filter(Filter.longIds(id -> id % 2 == 0));
    assertThat(index.search(QUERIES[0], K, half.refine(2000)).statistics().rowsRefined())
        .isGreaterThan(index.search(QUERIES[0], K, half).statistics().rowsRefined());
  }

  @Test
  void aWiderSearchThatFindsTooFewRowsCountsInTheStatistics() {
    // No row near this query passes, so the walk is followed by a masked scan.
    float[] query = QUERIES[0].clone();
    query[0] = -8;
    Filter far = index.prepare(Filter.longIds(id -> ROWS[(int) id][0] > 0));
    SearchStatistics both = index.search(query, K, USUAL.filter(far)).statistics();
    SearchStatistics masked = index.search(query, K, USUAL.filter(far).refine(2 * K)).statistics();
    assertThat(both.listsProbed()).isGreaterThan(masked.listsProbed());
    assertThat(both.rowsScanned()).isGreaterThan(masked.rowsScanned());
  }

  /** The rows that pass are spread evenly, lie on one side of the data, or are few. */
  @Test
  void filtersKeepTheRecall() {
    for (IntPredicate passes :
        List.<IntPredicate>of(
            row -> row % 2 == 0, row -> ROWS[row][0] > 0.5, row -> row % 50 == 0)) {
      Filter filter = Filter.longIds(id -> passes.test((int) id));
      for (Filter either : List.of(filter, index.prepare(filter))) {
        assertThat(recall(query -> index.search(query, K, USUAL.filter(either)), passes))
            .isGreaterThan(LEAST_RECALL);
      }
    }
  }

  @Test
  void aRangeSearchFindsTheRowsInRange() {
    assertThat(
            recall(
                query ->
                    index.searchWithin(query, (float) kthDistance(query, row -> true), 1000, USUAL),
                row -> true))
        .isGreaterThan(LEAST_RECALL - 0.05);
  }

  @Test
  void shardsThatAreServedApartKeepTheRecallTogether() {
    try (VectorIndex first =
            VectorIndex.open(folder, OpenOptions.defaults().shards(shard -> shard == 0));
        VectorIndex second =
            VectorIndex.open(folder, OpenOptions.defaults().shards(shard -> shard == 1))) {
      assertThat(
              recall(
                  query -> Hits.merge(List.of(first.search(query, K), second.search(query, K)), K),
                  row -> true))
          .isGreaterThan(LEAST_RECALL);
    }
  }

  /** With a part size of 0, each shard is a part, and queries are judged before they are routed. */
  @ParameterizedTest
  @ValueSource(strings = {"0MiB", "1GiB"})
  void aJoinKeepsTheRecall(String partSize) {
    List<Row> hits =
        Shardwright.join(TestVectors.frame(QUERIES))
            .k(K)
            .option("partSize", partSize)
            .against(folder.toString())
            .collectAsList();
    assertThat(hits).hasSize(K * QUERIES.length);
    double[] kth =
        Arrays.stream(QUERIES).mapToDouble(query -> kthDistance(query, row -> true)).toArray();
    long found =
        hits.stream()
            .filter(
                hit ->
                    TestVectors.distance(
                            QUERIES[(int) hit.getLong(0)], ROWS[(int) hit.getLong(2)], Metric.L2)
                        <= kth[(int) hit.getLong(0)])
            .count();
    assertThat((double) found / hits.size()).isGreaterThan(LEAST_RECALL);
  }

  private static double recall(Function<float[], Hits> search, IntPredicate passes) {
    int found = 0;
    for (float[] query : QUERIES) {
      double kth = kthDistance(query, passes);
      Hits hits = search.apply(query);
      for (int i = 0; i < hits.size(); i++) {
        int row = (int) hits.longId(i);
        assertThat(passes.test(row)).as("row %d passes", row).isTrue();
        found += TestVectors.distance(query, ROWS[row], Metric.L2) <= kth ? 1 : 0;
      }
    }
    return (double) found / (K * QUERIES.length);
  }

  private static double kthDistance(float[] query, IntPredicate passes) {
    return IntStream.range(0, ROWS.length)
        .filter(passes)
        .mapToDouble(row -> TestVectors.distance(query, ROWS[row], Metric.L2))
        .sorted()
        .toArray()[K - 1];
  }

  /** Rows with no structure, so that a few lists hold few of a query's neighbours. */
  private static float[][] gaussian(int count, long seed) {
    Random random = new Random(seed);
    float[][] rows = new float[count][24];
    for (float[] row : rows) {
      for (int i = 0; i < row.length; i++) {
        row[i] = (float) random.nextGaussian();
      }
    }
    return rows;
  }
}
