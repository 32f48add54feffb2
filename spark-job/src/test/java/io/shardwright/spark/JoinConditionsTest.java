package io.shardwright.spark;

import static io.shardwright.spark.TestVectors.clustered;
import static io.shardwright.spark.TestVectors.frame;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each case runs with the index as one part, and with each shard as a part of its own. */
class JoinConditionsTest {
  private static final Library LIBRARY = new Library(Metric.L2, clustered(6000, 16, 1));
  private static final float[][] QUERIES = Arrays.copyOf(LIBRARY.rows(), 80);

  private static String index;

  @BeforeAll
  static void build(@TempDir Path folder) {
    index = LIBRARY.build(folder, 200, 12);
  }

  @ParameterizedTest
  @ValueSource(strings = {"2GB", "0"})
  void aQueryGetsAllItsHitsFromItsOwnTenantAndANullGetsNone(String partSize) {
    JoinAction join = join(partSize).k(100).skipSelf().option("same", "TENANT");
    check(
        join.against(index),
        100,
        (query, row) ->
            !query.equals(row)
                && Library.tenant(query) != null
                && Objects.equals(Library.tenant(query), Library.tenant(row)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"2GB", "0"})
  void hitsThatMustDifferAreFoundFarFromTheQuery(String partSize) {
    JoinAction join =
        join(partSize)
            .option("probes", 6)
            .option("different", "side")
            .option("where", "tenant < 9");
    check(
        join.against(index),
        10,
        (query, row) ->
            LIBRARY.side(query) != LIBRARY.side(row)
                && Library.tenant(row) != null
                && Library.tenant(row) < 9);
  }

  @ParameterizedTest
  @ValueSource(strings = {"2GB", "0"})
  void aRangeNeedsNoKAndHitsCarryTheirAttributes(String partSize) {
    JoinAction join = join(partSize).option("max-distance", 4).option("hit-attributes", "title");
    Dataset<Row> hits = join.against(index);
    assertThat(hits.columns()).containsExactly("query_id", "rank", "id", "distance", "title");
    assertThat(check(hits, 1000, (query, row) -> LIBRARY.distance(QUERIES[query], row) <= 4))
        .anyMatch(hit -> hit.getInt(1) > 20)
        .allMatch(hit -> hit.getString(4).equals("it's " + hit.getLong(2)));
    check(
        join.option("where", "not side").against(index),
        1000,
        (query, row) -> !LIBRARY.side(row) && LIBRARY.distance(QUERIES[query], row) <= 4);
  }

  @Test
  void conditionsThatDoNotSuitAreRefusedBeforeAnySearch() {
    assertThatThrownBy(() -> join("0").option("same", "tenat").against(index))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("\"tenat\"", "tenant, title, side");
    assertThatThrownBy(() -> join("0").option("where", "title < 3").against(index))
        .hasMessageContaining("single quotes");
    assertThatThrownBy(() -> join("0").option("same", "title").against(index))
        .hasMessageContaining("\"title\"");
    Dataset<Row> text = frame(QUERIES).selectExpr("*", "'7' as tenant");
    assertThatThrownBy(() -> Shardwright.join(text).option("different", "tenant").against(index))
        .hasMessageContaining("--different tenant: the index holds it as integer");
  }

  private static JoinAction join(String partSize) {
    return Shardwright.join(
            frame(QUERIES)
                .selectExpr(
                    "*", "if(id % 11 = 10, null, id % 50) as tenant", "vector[0] > 1 as side"))
        .option("part-size", partSize);
  }

  /** Every hit passes; no query is short of hits, unless in a range; and the recall is high. */
  private static List<Row> check(Dataset<Row> joined, int k, BiPredicate<Integer, Integer> passes) {
    List<Row> hits = joined.collectAsList();
    long found = 0;
    long all = 0;
    for (int query : IntStream.range(0, QUERIES.length).toArray()) {
      List<Long> truth = LIBRARY.nearest(QUERIES[query], k, row -> passes.test(query, row));
      List<Long> ids =
          hits.stream()
              .filter(hit -> hit.getLong(0) == query)
              .map(hit -> hit.<Long>getAs("id"))
              .toList();
      assertThat(ids).doesNotHaveDuplicates().allMatch(id -> passes.test(query, id.intValue()));
      if (truth.size() == k) {
        assertThat(ids).hasSize(k);
      }
      found += ids.stream().filter(truth::contains).count();
      all += truth.size();
    }
    assertThat((double) found / all).isGreaterThan(0.95);
    return hits;
  }
}
