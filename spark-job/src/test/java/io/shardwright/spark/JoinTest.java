package io.shardwright.spark;

import static io.shardwright.spark.TestVectors.clustered;
import static io.shardwright.spark.TestVectors.frame;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JoinTest {
  private static final int DIM = 16;
  private static final float[][] BASE = clustered(6000, DIM, 1);

  /** Makes each shard a part of its own, as in an index too large for one machine. */
  private static final int ROUTED = 0;

  @TempDir static Path folder;

  @BeforeAll
  static void buildIndexes() {
    RowBatch rows = new RowBatch(DIM, BASE.length);
    IntStream.range(0, BASE.length).forEach(row -> rows.add(Ids.of(row), BASE[row], new byte[0]));
    for (Metric metric : List.of(Metric.COSINE, Metric.L2, Metric.IP)) {
      LocalBuild.build(
          new LocalStorage(index(metric)),
          CodecSettings.of(metric, DIM),
          200,
          5,
          IdType.INT64,
          AttributeSchema.EMPTY,
          rows,
          1);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "COSINE, 10, 10, 0, 2048",
    "COSINE, 10, 10, 0, 0",
    "L2, 100, 10, 2, 0",
    "IP, 100, 10, 3, 0",
    "L2, 100, 300, 1, 0",
    "L2, 3, 7000, 1, 0",
    "COSINE, 100000, 2, 2, 0"
  })
  void theHitsAreTheLoadersOrNearer(
      Metric metric, int count, int k, int probes, int partMegabytes) {
    float[][] queries = clustered(count, DIM, 2);
    JoinAction join =
        Shardwright.join(frame(queries)).k(k).option("partSize", partMegabytes + "MiB");
    SearchOptions options =
        probes == 0 ? SearchOptions.defaults() : SearchOptions.defaults().probes(probes);
    List<Row> found =
        (probes == 0 ? join : join.option("probes", probes))
            .against(index(metric).toString())
            .collectAsList();

    int each = Math.min(k, BASE.length);
    assertThat(found.size()).isEqualTo(count * each);
    Row[][] ranked = new Row[count][each];
    found.forEach(hit -> ranked[(int) hit.getLong(0)][hit.getInt(1) - 1] = hit);
    try (VectorIndex index = VectorIndex.open(index(metric))) {
      for (int query = 0; query < count; query++) {
        Hits loaders = index.search(queries[query], k, options);
        assertThat(Arrays.stream(ranked[query]).map(hit -> hit.getLong(2)).distinct().count())
            .isEqualTo(each);
        for (int rank = 0; rank < each; rank++) {
          Row hit = ranked[query][rank];
          double truth = TestVectors.distance(queries[query], BASE[(int) hit.getLong(2)], metric);
          double rounding = 0.02 * Math.max(1, Math.abs(truth));
          if (hit.getFloat(3) > loaders.distance(rank)
              || Math.abs(hit.getFloat(3) - truth) > 5 * rounding) {
            throw new AssertionError(
                hit + " is truly at " + truth + "; the loader has " + loaders.distance(rank));
          }
        }
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"0", "2048"})
  void queriesKeepTheirRepeatsAndColumnsAndMaySkipThemselves(int partMegabytes) {
    Dataset<Row> one =
        frame(new float[][] {BASE[0], null})
            .selectExpr("string(id) as id", "vector", "date'2026-02-03' as day");
    Dataset<Row> hits =
        Shardwright.join(one.union(one))
            .k(2)
            .skipSelf()
            .option("attributes", "day")
            .option("part-size", partMegabytes + "MiB")
            .against(index(Metric.L2).toString());
    try (VectorIndex index = VectorIndex.open(index(Metric.L2))) {
      Hits loaders = index.search(BASE[0], 3);
      assertThat(loaders.longId(0)).isZero();
      String first = "[0,2026-02-03,1," + loaders.longId(1) + "]";
      String second = "[0,2026-02-03,2," + loaders.longId(2) + "]";
      assertThat(hits.select("query_id", "query_day", "rank", "id").collectAsList())
          .map(Row::toString)
          .containsExactlyInAnyOrder(first, first, second, second);
    }
  }

  @Test
  void anIndexAndQueriesOnAnotherFileSystemJoinThroughTheDataSource() {
    SparkSession spark = TestSpark.session().newSession();
    spark.conf().set("fs.viewfs.mounttable.join.link./far", folder.toUri().toString());
    frame(Arrays.copyOf(BASE, 20)).write().parquet(folder.resolve("queries").toString());
    spark.read().parquet("viewfs://join/far/queries").createOrReplaceTempView("queries");
    Dataset<Row> hits =
        spark
            .read()
            .format("shardwright")
            .option("queries", "queries")
            .option("k", 1)
            .option("partSize", ROUTED)
            .load("viewfs://join/far/L2");
    assertThat(hits.collectAsList()).hasSize(20).allMatch(hit -> hit.getLong(0) == hit.getLong(2));
  }

  @Test
  void noQueriesGiveNoHitsAndUnfitOnesAreRefusedAtOnce() {
    String index = index(Metric.L2).toString();
    assertThat(Shardwright.join(frame(new float[0][])).against(index).count()).isZero();
    assertThatThrownBy(() -> Shardwright.join(frame(clustered(1, 5, 1))).against(index))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("have 5 values", "vectors of 16");
    assertThatThrownBy(() -> Shardwright.join(frame(BASE)).k(0))
        .hasMessageContaining("from 1 to 100,000");
  }

  private static Path index(Metric metric) {
    return folder.resolve(metric.name());
  }
}
