package io.shardwright.spark;

import static io.shardwright.spark.Commands.warnings;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.update.IndexFolder;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.apache.spark.api.java.function.VoidFunction2;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.streaming.StreamingQueryException;
import org.apache.spark.sql.streaming.Trigger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The recipe of docs/spark.md, in real streaming queries. */
class StreamingTest {
  @TempDir Path root;

  @Test
  void eachStreamsBatchZeroIsWrittenAndAReplayedOneIsNot() throws IOException {
    write("a", "select id, array(float(id + 1), 1.0f) as vector from range(0, 5)");
    write("b", "select id, array(float(id + 1), 1.0f) as vector from range(5, 8)");
    stream("a");
    stream("b");
    assertThat(rows()).isEqualTo(8);

    // As if the driver had died after our commit and before Spark's.
    IndexFolder.at(root.resolve("index")).delete(List.of(7));
    for (String file : List.of("0", ".0.crc")) {
      Files.deleteIfExists(root.resolve("b-checkpoint/commits").resolve(file));
    }
    assertThat(warnings(() -> stream("b"))).contains("has committed already, as version 2");
    assertThat(rows()).isEqualTo(7);
  }

  @Test
  void aBatchWithoutAVectorStopsNoStreamBeforeOrAfterTheIndexExists() {
    String nothing = "select 1L as id, cast(null as array<float>) as vector";
    write("a", nothing);
    assertThat(warnings(() -> stream("a"))).contains("has no index yet");
    write("a", "select id, array(float(id + 1), 1.0f) as vector from range(0, 5)");
    stream("a");
    write("a", nothing);
    assertThat(warnings(() -> stream("a"))).contains("no row was added", "1 row keeps");
    assertThat(rows()).isEqualTo(5);
  }

  @Test
  void everyKindOfSkippedWriteIsLoggedAsAWarning() {
    String path = root.toString();
    Dataset<Row> rows = TestVectors.frame(TestVectors.clustered(5, 4, 1));
    assertThat(warnings(() -> Shardwright.build(rows).option("job-id", "x").writeTo(path)))
        .isEmpty();
    List<Runnable> repeats =
        List.of(
            () -> Shardwright.build(rows).option("job-id", "x").writeTo(path),
            () -> Shardwright.extend(rows).option("job-id", "x").writeTo(path),
            () -> Shardwright.delete(rows).option("job-id", "x").from(path),
            () -> Shardwright.folder(TestSpark.session(), path).withJobId("x").compact());
    repeats.forEach(job -> assertThat(warnings(job)).contains("has committed already"));
    assertThat(warnings(() -> rows.write().format("shardwright").mode("ignore").save(path)))
        .contains("wrote nothing");
  }

  private void write(String source, String query) {
    TestSpark.session()
        .sql(query)
        .coalesce(1)
        .write()
        .mode("append")
        .parquet(root.resolve(source).toString());
  }

  private void stream(String source) {
    String index = root.resolve("index").toString();
    VoidFunction2<Dataset<Row>, Long> add =
        (batch, number) ->
            batch
                .write()
                .format("shardwright")
                .mode("append")
                .option("job-id", "feed-" + number)
                .save(index);
    try {
      TestSpark.session()
          .readStream()
          .schema(TestVectors.SCHEMA)
          .parquet(root.resolve(source).toString())
          .writeStream()
          .option("checkpointLocation", root.resolve(source + "-checkpoint").toString())
          .trigger(Trigger.AvailableNow())
          .foreachBatch(add)
          .start()
          .awaitTermination();
    } catch (StreamingQueryException | TimeoutException e) {
      throw new AssertionError(e);
    }
  }

  private long rows() {
    try (VectorIndex index = VectorIndex.open(root.resolve("index"))) {
      return index.rows();
    }
  }
}
