package io.shardwright.spark.internal.shuffle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.device.DeviceSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.plans.physical.HashPartitioning;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShardShuffleTest {
  /** Cluster 2 holds 90% of the rows, and cluster 1 none. */
  private static final ShardRanges RANGES = ShardRanges.even(new double[] {1, 0, 18, 1}, 7);

  private static JavaRDD<EncodedRow> rows(JobContext job) {
    return job.eachOf(List.of(0, 7000))
        .flatMap(first -> IntStream.range(first, first + 7000).boxed().iterator())
        .map(
            id ->
                EncodedRow.of(
                    id % 20 == 0 ? 0 : id % 20 == 1 ? 3 : 2, Ids.of(id), new byte[1], new byte[0]));
  }

  private static <R> R run(Function<JobContext, R> job) {
    return JobContext.run(TestSpark.session(), Settings.NONE, ProgressDisplay.logged(), job);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1L << 40})
  void aGiantClusterSpreadsOverEvenShardsInClusterOrder(long bytes) {
    List<List<Integer>> shards =
        run(
            job ->
                ShardShuffle.run(job, rows(job), bytes, RANGES)
                    .map(EncodedRow::cluster)
                    .glom()
                    .filter(shard -> !shard.isEmpty())
                    .collect());
    assertThat(shards)
        .hasSize(7)
        .allSatisfy(shard -> assertThat(shard.size()).isCloseTo(2000, withinPercentage(10)));
    assertThat(shards.stream().flatMap(List::stream).toList()).hasSize(14_000).isSorted();
  }

  /** Each task has several runs, of rows from a few bytes to more than a block. */
  @Test
  void blocksGiveEachShardTheRowsThatSparksSortDoesInItsOrder() {
    List<List<List<String>>> both =
        run(
            job -> {
              JavaRDD<EncodedRow> rows = rows(job).map(ShardShuffleTest::fattened);
              return List.of(
                  described(BlockShuffle.run(rows, RANGES)),
                  described(FrameShuffle.run(job.spark(), rows, RANGES)));
            });
    assertThat(both.get(0).stream().mapToInt(List::size).sum()).isEqualTo(14_000);
    assertThat(both.get(0)).isEqualTo(both.get(1));
  }

  private static EncodedRow fattened(EncodedRow row) {
    Random random = new Random(Ids.hash(row.id()));
    byte[] codes = new byte[100];
    byte[] attributes = new byte[random.nextInt(10) == 0 ? random.nextInt(60_000) : 0];
    random.nextBytes(codes);
    random.nextBytes(attributes);
    return EncodedRow.of(row.cluster(), row.id(), codes, attributes);
  }

  private static List<List<String>> described(JavaRDD<EncodedRow> rows) {
    return rows.map(
            row ->
                "%d %d %d %d"
                    .formatted(
                        row.cluster(),
                        Ids.toLong(row.id()),
                        Arrays.hashCode(row.codes()),
                        Arrays.hashCode(row.attributes())))
        .glom()
        .filter(shard -> !shard.isEmpty())
        .collect();
  }

  @Test
  void theRapidsPluginGetsTheShuffleOnlyOnRequest() {
    Function<JobContext, String> lineage =
        job -> ShardShuffle.run(job, rows(job), 0, RANGES).toDebugString();
    Settings asked = Settings.NONE.with(DeviceSettings.RAPIDS_SHUFFLE, true);
    Supplier<String> onRequest =
        () -> JobContext.run(TestSpark.session(), asked, ProgressDisplay.logged(), lineage);
    assertThat(onRequest.get()).doesNotContain("ShuffledRowRDD");
    SparkConf conf = TestSpark.session().sparkContext().conf();
    conf.set("spark.plugins", "com.nvidia.spark.SQLPlugin");
    try {
      assertThat(run(lineage)).doesNotContain("ShuffledRowRDD");
      assertThat(onRequest.get()).contains("ShuffledRowRDD");
    } finally {
      conf.remove("spark.plugins");
    }
  }

  /** As "Supported Operators" of the RAPIDS Accelerator lists them: binary is a payload only. */
  @Test
  void thePlanHasOnlyOperatorsAndTypesThatRapidsRuns() {
    SparkPlan plan =
        run(job -> FrameShuffle.plan(job.spark(), rows(job), RANGES).queryExecution().sparkPlan());

    SortExec sort = (SortExec) plan;
    assertThat(sort.sortOrder().size()).isOne();
    assertThat(sort.sortOrder().head().dataType()).isEqualTo(DataTypes.LongType);
    ShuffleExchangeExec exchange = (ShuffleExchangeExec) sort.child();
    HashPartitioning partitioning = (HashPartitioning) exchange.outputPartitioning();
    assertThat(partitioning.expressions().size()).isOne();
    assertThat(partitioning.expressions().head().dataType()).isEqualTo(DataTypes.IntegerType);
    assertThat(exchange.child().children().size()).isZero();
    assertThat(plan.schema().fields())
        .extracting(field -> field.dataType())
        .isSubsetOf(DataTypes.IntegerType, DataTypes.LongType, DataTypes.BinaryType);
  }
}
