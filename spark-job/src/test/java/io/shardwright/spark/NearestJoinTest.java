package io.shardwright.spark;

import static io.shardwright.spark.TestVectors.clustered;
import static io.shardwright.spark.TestVectors.frame;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The truth is Spark's own EXACT join. The indexes are so small that their search is exact too. */
class NearestJoinTest {
  private static final float[][] ROWS = clustered(300, 8, 1);
  private static final String L2 = "APPROX NEAREST 3 BY DISTANCE vector_l2_distance(q.v, t.vector)";

  private static SparkSession spark;

  @TempDir static Path folder;

  @BeforeAll
  static void createTables() {
    spark = TestSpark.session().newSession();
    // Compiling the many small plans would take most of these tests' time.
    spark.sql("set spark.sql.codegen.wholeStage = false");
    spark.sql("set spark.sql.codegen.factoryMode = NO_CODEGEN");
    spark.sql("set spark.sql.adaptive.enabled = false");
    for (Metric metric : List.of(Metric.L2, Metric.COSINE, Metric.IP)) {
      String index = new Library(metric, ROWS).build(folder.resolve(metric.name()), 6, 3);
      spark.read().format("shardwright").load(index).createOrReplaceTempView(metric.name());
    }
    float[][] queries = Arrays.copyOf(clustered(5, 8, 2), 7);
    queries[5] = queries[0];
    List<Row> rows = frame(queries).collectAsList();
    spark
        .createDataFrame(rows, TestVectors.SCHEMA)
        .selectExpr("id % 5 as n", "vector as v", "named_struct('a', array(id % 5)) as extra")
        .createOrReplaceTempView("q");
  }

  @AfterAll
  static void dropTable() {
    spark.sql("drop table if exists followed");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select * from q join l2 t " + L2,
        "select n, title, vector_l2_distance(v, vector) from q left join l2 t "
            + L2
            + " where n < 2",
        "select t.id from q join cosine t APPROX NEAREST 2 BY DISTANCE 1 - vector_cosine_similarity(t.vector, q.v)",
        "select n, t.id from q join ip t APPROX NEAREST 2 BY SIMILARITY vector_inner_product(q.v, t.vector)",
        "with t as (select id as row, vector from l2 where tenant between 3 and 30 and (not side or title like 'it\\'s 1%')"
            + " and tenant not in (4, 5) and 9 != tenant), j as (select n, row from q join t "
            + L2
            + ") select * from j a join j b on a.row = b.row",
        "select n, t.id from q left join (select * from l2 where tenant > 99) t " + L2
      })
  void theIndexGivesTheRowsOfAnExactJoin(String query) {
    Dataset<Row> approximate = spark.sql(query);
    assertThat(plan(approximate)).contains("ShardwrightJoin").doesNotContain("NestedLoop");
    Dataset<Row> exact = spark.sql(query.replace("APPROX", "EXACT"));
    assertThat(plan(exact)).doesNotContain("ShardwrightJoin");
    assertThat(lines(approximate)).isNotEmpty().isEqualTo(lines(exact));
  }

  @Test
  void manyPartsGiveTheSameRowsAndACachedJoinIsReused() {
    String query = "select n, extra, title from q left join (select * from l2 where side) t " + L2;
    List<String> expected = lines(spark.sql(query.replace("APPROX", "EXACT")));
    spark.sql("set spark.shardwright.join.partSize = 0");
    Dataset<Row> cached = spark.sql(query).cache();
    try {
      assertThat(lines(cached)).isEqualTo(expected);
      assertThat(plan(spark.sql(query))).contains("InMemoryTableScan");
    } finally {
      cached.unpersist();
      spark.sql("reset spark.shardwright.join.partSize");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "cosine t " + L2,
        "l2 t APPROX NEAREST 3 BY SIMILARITY vector_l2_distance(q.v, t.vector)",
        "l2 t " + L2 + " + t.tenant",
        "(select * from l2 where id % 2 = 0) t " + L2,
        "(select * from l2 limit 5) t " + L2,
        "(select vector, tenant + 1 from l2) t " + L2
      })
  void whatTheIndexCannotServeIsLeftToSparkWithAWarning(String join) {
    String warnings =
        Commands.warnings(
            () ->
                assertThat(plan(spark.sql("select * from q join " + join)))
                    .doesNotContain("ShardwrightJoin"));
    assertThat(warnings).contains("does not use the index");
  }

  @Test
  void filtersOnEveryTypePassTheRowsThatSparkWouldInASessionWithItsDefaults() {
    String index = folder.resolve("typed").toString();
    frame(Arrays.copyOf(ROWS, 60))
        .selectExpr(
            "*",
            "float(id / 10) as price",
            "date_add(date'2026-01-01', int(id)) as day",
            "timestamp_micros(id * 1000001) as at",
            "array(id % 7, null) as `ta\"gs`")
        .write()
        .format("shardwright")
        .option("attributes", "price,day,at,ta\"gs")
        .save(index);
    SparkSession usual = TestSpark.session().newSession();
    usual.read().format("shardwright").load(index).createOrReplaceTempView("typed");
    // The float nearest 4.7 lies below it, and the one nearest 4.9 above.
    String passing =
        "(select * from typed where (price >= 4.7 and price <= 4.9) or price = 0.5"
            + " or day > '2026-02-27' or at in (timestamp'1970-01-01 00:00:02.000002Z')"
            + " or array_contains(`ta\"gs`, 3)) t";
    Dataset<Row> joined =
        usual.sql(
            "select t.id, at from "
                + "(select array_repeat(1f, 8) v) q join "
                + passing
                + " APPROX NEAREST 60 BY SIMILARITY vector_cosine_similarity(v, vector)");
    assertThat(plan(joined)).contains("ShardwrightJoin");
    assertThat(lines(joined))
        .hasSize(13)
        .isEqualTo(lines(usual.sql("select id, at from " + passing)));
  }

  @Test
  void aQueryOfAnotherLengthFails() {
    assertThatThrownBy(
            () -> spark.sql("select * from (select array(1f) v) q join l2 t " + L2).collectAsList())
        .hasMessageContaining("A query has 1 values");
  }

  @Test
  void aCatalogTableKeepsItsVersionUntilItIsRefreshedAndThenGainsNewAttributes() {
    String index = folder.resolve("followed").toString();
    RowBatch rows = new RowBatch(8, 20);
    IntStream.range(0, 20).forEach(row -> rows.add(Ids.of(row), ROWS[row], new byte[0]));
    CodecSettings codec = CodecSettings.of(Metric.L2, 8);
    LocalBuild.build(
        new LocalStorage(Path.of(index)),
        codec,
        1,
        1,
        IdType.INT64,
        AttributeSchema.EMPTY,
        rows,
        1);
    spark.sql("create table followed using shardwright location '" + index + "'");
    assertThat(spark.table("followed").count()).isEqualTo(20);

    new Library(Metric.L2, ROWS).build(Path.of(index), 6, 1);
    assertThat(spark.table("followed").count()).isEqualTo(20);
    spark.sql("refresh table followed");
    assertThat(spark.table("followed").count()).isEqualTo(300);
    Dataset<Row> joined = spark.sql("select n, title from q join followed t " + L2);
    assertThat(plan(joined)).contains("ShardwrightJoin");
    assertThat(lines(joined)).isEqualTo(lines(spark.sql("select n, title from q join l2 t " + L2)));

    spark.sql("cache table followed");
    Shardwright.folder(spark, index).delete(List.of("0"));
    spark.sql("refresh table followed");
    assertThat(spark.table("followed").count()).isEqualTo(299);
  }

  private static String plan(Dataset<Row> rows) {
    return rows.queryExecution().executedPlan().toString();
  }

  private static List<String> lines(Dataset<Row> rows) {
    return rows.collectAsList().stream().map(Row::toString).sorted().toList();
  }
}
