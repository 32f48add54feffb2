package io.shardwright.spark;

import static io.shardwright.spark.Commands.warnings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.TimeoutException;
import java.util.function.UnaryOperator;
import org.apache.spark.api.java.function.VoidFunction2;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.streaming.DataStreamWriter;
import org.apache.spark.sql.streaming.StreamingQueryException;
import org.apache.spark.sql.streaming.Trigger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real streaming queries, into the sink and through the recipe for foreachBatch. */
class StreamingTest {
  @TempDir Path root;

  @Test
  void eachStreamsBatchZeroIsWrittenAndAReplayedOneIsNot() throws IOException {
    write("a", "select id, array(float(id + 1), 1.0f) as vector from range(0, 5)");
    write("b", "select id, array(float(id + 1), 1.0f) as vector from range(5, 8)");
    stream("a");
    stream("b");
    assertThat(rows()).isEqualTo(8);

    IndexFolder.at(root.resolve("index")).delete(List.of(7));
    forgetCommit("b", 0);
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
  void aTinyFirstBatchDoesNotFixTheModelAndAReplayAddsNoRowTwice() throws IOException {
    String vectors =
        "select id, transform(sequence(1, 32), at -> float(hash(id, at) / 1e9)) as vector from range(%s, %s)";
    write("a", vectors.formatted(0, 200));
    stream("a", sink -> sink.option("row-ids", true).option("no-tune", true));
    write("a", vectors.formatted(200, 3200));
    assertThat(warnings(() -> stream("a", sink -> sink.option("row-ids", true))))
        .contains("was retrained", "made for 200 rows");
    forgetCommit("a", 1);
    assertThat(warnings(() -> stream("a", sink -> sink.option("row-ids", true))))
        .contains("has committed already")
        .doesNotContain("retrain");

    Manifest head = new Repository(new LocalStorage(root.resolve("index"))).head();
    assertThat(head.liveRows()).isEqualTo(3200);
    assertThat(head.nextRowId()).isEqualTo(3200);
    assertThat(head.shards().get(0).chunks()).isGreaterThan(20);
    assertThat(head.bytes()).isLessThan(3200 * 32 * Float.BYTES * 7 / 10);
    assertThat(head.jobIds()).hasSize(1);
  }

  /** A plain map is the model. -Dbatches=N runs more. */
  @Test
  void aStreamOfChangesLeavesTheTablesRowsWhateverIsReplayed() throws IOException {
    Random random = new Random(1);
    Map<Long, Float> table = new TreeMap<>();
    int commit = 0;
    for (int batch = 0; batch < Integer.getInteger("batches", 3); batch++) {
      List<String> changes = new ArrayList<>();
      for (int step = 0; step < 25; step++) {
        long id = random.nextInt(12);
        String change = "(" + id + "L, array(%sf, 1f), '%s', " + ++commit + ")";
        Float old = table.remove(id);
        boolean stays = old == null || random.nextBoolean();
        if (old != null) {
          changes.add(change.formatted(old, stays ? "update_preimage" : "delete"));
        }
        if (stays) {
          table.put(id, (float) commit);
          changes.add(change.formatted(commit, old == null ? "insert" : "update_postimage"));
        }
      }
      Collections.shuffle(changes, random);
      write(
          "a",
          "select * from values "
              + String.join(", ", changes)
              + " as t(id, vector, _change_type, _commit_version)");
      stream("a", sink -> sink.option("metric", "l2"));
      if (batch % 3 == 1) {
        forgetCommit("a", batch);
      }
      assertThat(stored()).isEqualTo(table);
    }
  }

  @Test
  void anAppendReadsIcebergsChangesAndRefusesWhatItCannotRead() {
    append(
        "select id as url, array(float(id), 1f) as vector from range(4)",
        Map.of("id-column", "url", "metric", "l2"));
    String feed = "select * from values %s as t(url, vector, _change_type, _change_ordinal)";
    append(
        feed.formatted(
            "(0L, array(7f, 1f), 'INSERT', 0), (0L, array(0f, 1f), 'DELETE', 0), (1L, null, 'UPDATE_BEFORE', 0), (9L, array(9f, 1f), 'UPDATE_AFTER', 0), (2L, array(5f, 1f), 'INSERT', 0), (2L, null, 'DELETE', 1)"),
        Map.of());
    append(feed.formatted("(3L, cast(null as array<float>), 'DELETE', 0)"), Map.of());
    assertThat(stored()).isEqualTo(Map.of(0L, 7f, 9L, 9f));

    assertThatThrownBy(() -> append(feed.formatted("(0L, array(1f, 1f), 'upsert', 0)"), Map.of()))
        .hasMessageContaining("\"upsert\", which is none of");
    assertThatThrownBy(
            () ->
                append(
                    feed.formatted("(0L, array(1f, 1f), 'insert', 0)"), Map.of("row-ids", "true")))
        .hasMessageContaining("need ids of their own");
  }

  @Test
  void aStreamWithOptionsThatCannotWorkDoesNotStart() {
    write("a", "select 1L as id, array(1f, 1f) as vector");
    assertThatThrownBy(() -> stream("a", sink -> sink.option("job-id", "x")))
        .hasMessageContaining("a job id of its own");
    assertThatThrownBy(() -> stream("a", sink -> sink.option("colour", "x")))
        .hasMessageContaining("There is no option");
    assertThatThrownBy(() -> stream("a", sink -> sink.partitionBy("id")))
        .hasMessageContaining("can't be partitioned");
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
    stream(source, sink -> sink.foreachBatch(add));
  }

  private void stream(String source, UnaryOperator<DataStreamWriter<Row>> options) {
    String files = root.resolve(source).toString();
    DataStreamWriter<Row> sink =
        TestSpark.session()
            .readStream()
            .schema(TestSpark.session().read().parquet(files).schema())
            .parquet(files)
            .writeStream()
            .format("shardwright")
            .option("path", root.resolve("index").toString())
            .option("checkpointLocation", root.resolve(source + "-checkpoint").toString())
            .trigger(Trigger.AvailableNow());
    try {
      options.apply(sink).start().awaitTermination();
    } catch (StreamingQueryException | TimeoutException e) {
      throw new AssertionError(e);
    }
  }

  /** As if the driver had died after our commit and before Spark's. */
  private void forgetCommit(String source, int batch) throws IOException {
    Path commits = root.resolve(source + "-checkpoint/commits");
    Files.delete(commits.resolve(Integer.toString(batch)));
    Files.deleteIfExists(commits.resolve("." + batch + ".crc"));
  }

  private void append(String query, Map<String, String> options) {
    TestSpark.session()
        .sql(query)
        .write()
        .format("shardwright")
        .mode("append")
        .options(options)
        .save(root.resolve("index").toString());
  }

  /** The first value of each id's vector. */
  private Map<Long, Float> stored() {
    Map<Long, Float> values = new TreeMap<>();
    TestSpark.session()
        .read()
        .format("shardwright")
        .load(root.resolve("index").toString())
        .selectExpr("id", "vector[0]")
        .collectAsList()
        .forEach(row -> assertThat(values.put(row.getLong(0), row.getFloat(1))).isNull());
    return values;
  }

  private long rows() {
    try (VectorIndex index = VectorIndex.open(root.resolve("index"))) {
      return index.rows();
    }
  }
}
