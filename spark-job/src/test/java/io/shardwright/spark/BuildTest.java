package io.shardwright.spark;

import static io.shardwright.spark.TestVectors.clustered;
import static io.shardwright.spark.TestVectors.frame;
import static io.shardwright.spark.TestVectors.recall;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.loader.VectorIndex;
import io.shardwright.spark.internal.input.Embeddings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BuildTest {
  private static final int DIM = 32;
  private static final float[][] BASE = clustered(14_000, DIM, 1);
  private static final float[][] SMALL = Arrays.copyOf(BASE, 1500);
  private static final float[][] QUERIES = clustered(50, DIM, 2);

  @TempDir static Path shared;
  @TempDir Path folder;
  private static BuildResult built;

  @BeforeAll
  static void buildOnce() {
    var spark = TestSpark.session();
    var settings = spark.conf().getAll();
    var cached = spark.sparkContext().getPersistentRDDs().keySet();
    built = large(frame(BASE)).writeTo(shared.toString());
    assertThat(spark.conf().getAll()).isEqualTo(settings);
    assertThat(spark.sparkContext().getPersistentRDDs().keySet()).isEqualTo(cached);
  }

  private static BuildAction large(Dataset<Row> rows) {
    return Shardwright.build(rows).option("shards", 3).option("embeddingModel", "mini");
  }

  private static Manifest head(Path index) {
    return new Repository(new LocalStorage(index, false)).head();
  }

  @Test
  void findsTheTrueNeighboursInEvenShards() {
    assertThat(built.rows()).isEqualTo(BASE.length);
    assertThat(built.phaseTimes()).containsKeys("sample", "train", "encode", "write");
    assertThat(recall(shared, BASE, QUERIES, Metric.COSINE)).isGreaterThan(0.95);
    assertThat(head(shared).shards().stream().map(ShardFile::rows))
        .hasSize(3)
        .allSatisfy(rows -> assertThat(rows).isCloseTo(BASE.length / 3, withinPercentage(10)));
    assertThat(Double.valueOf(head(shared).properties().get(BuildProperties.IMBALANCE)))
        .isBetween(1.0, 1.5);
    assertThat(shared.toFile().list()).hasSize(head(shared).files().size() + 1);
  }

  @Test
  void thePlanForetellsTheSize() {
    Planner planner = new Planner(CodecSettings.of(Metric.COSINE, DIM), null, 3, null);
    assertThat(planner.plan(BASE.length).indexBytes())
        .isCloseTo(built.bytes(), withinPercentage(5));
  }

  @Test
  void theOrderAndPartitionsOfTheInputMakeNoDifference() {
    large(frame(BASE).repartition(5).sortWithinPartitions(col("vector")))
        .writeTo(folder.toString());
    assertThat(head(folder).fingerprint()).isEqualTo(head(shared).fingerprint());
    assertThat(head(folder).shards().stream().map(ShardFile::rows).toList())
        .isEqualTo(head(shared).shards().stream().map(ShardFile::rows).toList());
  }

  @Test
  void reusesAModelAndItsLabel() {
    BuildAction reuse = Shardwright.build(frame(SMALL)).option("model-from", shared);
    reuse.option("shards", 2).writeTo(folder.toString());
    assertThat(head(folder).fingerprint()).isEqualTo(head(shared).fingerprint());
    assertThat(head(folder).properties()).containsEntry(BuildProperties.EMBEDDING_MODEL, "mini");
    assertThat(head(folder).shards().get(0).rows()).isCloseTo(750, withinPercentage(10));
    assertThat(recall(folder, SMALL, QUERIES, Metric.COSINE)).isGreaterThan(0.9);

    refuses(reuse.metric(Metric.L2), "is for --metric cosine, not l2");
    refuses(reuse.option("embedding-model", "maxi"), "mini, not maxi");
    refuses(reuse.option("lists", 4), "--lists has no effect with --model-from");
    refuses(
        Shardwright.build(frame(clustered(5, 7, 1))).option("model-from", shared),
        "dimension 32, not 7");
  }

  @Test
  void trainsAModelWithoutRows() {
    BuildResult result =
        Shardwright.build(frame(SMALL)).option("train-only", true).writeTo(folder.toString());
    assertThat(result.rows()).isZero();
    assertThat(result.lists()).isGreaterThan(1);
    try (VectorIndex index = VectorIndex.open(folder)) {
      assertThat(index.search(QUERIES[0], 10).size()).isZero();
    }
  }

  @Test
  void replacesAnIndexOnlyWhenToldToAndOnlyOnceForAJobId() {
    BuildAction build = Shardwright.build(frame(Arrays.copyOf(BASE, 20)));
    String out = folder.toString();
    assertThat(build.option("job-id", "monday").writeTo(out).wasAlreadyCommitted()).isFalse();
    assertThatThrownBy(() -> build.writeTo(out)).hasMessageContaining("--overwrite");
    assertThat(build.overwrite().writeTo(out).version()).isEqualTo(2);

    BuildResult rerun = build.option("job-id", "monday").writeTo(out);
    assertThat(rerun.wasAlreadyCommitted()).isTrue();
    assertThat(rerun.version()).isEqualTo(1);
    assertThat(head(folder).version()).isEqualTo(2);
  }

  @Test
  void neverWritesAmongOtherFiles() throws IOException {
    Files.writeString(folder.resolve("notes.txt"), "mine");
    assertThatThrownBy(() -> Shardwright.build(frame(SMALL)).overwrite().writeTo(folder.toString()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("notes.txt");
    assertThat(folder.toFile().list()).containsExactly("notes.txt");
  }

  @Test
  void aRepeatedIdThatTheSampleMissedStopsTheJobAndLeavesNothing() {
    long id = 0;
    while (Embeddings.sampleRank(Ids.hash(Ids.of(id)), 0) < 0.99) {
      id++;
    }
    Dataset<Row> rows =
        frame(BASE).union(frame(new float[][] {QUERIES[0]}).withColumn("id", lit(id)));
    refuses(Shardwright.build(rows).option("model-from", shared), "such as \"" + id + "\"");
    assertThat(folder.resolve("refused")).isEmptyDirectory();
  }

  @Test
  void keepsOneRowOfEachIdAndListsTheOthers() {
    Dataset<Row> rows = frame(SMALL).withColumn("id", col("id").mod(1200));
    refuses(Shardwright.build(rows), "--duplicate-ids keep-one");
    BuildResult result =
        Shardwright.build(rows)
            .option("duplicate-ids", "keep-one")
            .option("shards", 2)
            .writeTo(folder.resolve("kept").toString());
    assertThat(result.rows()).isEqualTo(1200);
    assertThat(result.rowsSetAside()).isEqualTo(300);
    Path list = folder.resolve("kept").resolve(head(folder.resolve("kept")).extras().get(0).name());
    assertThat(TestSpark.session().read().parquet(list.toString()).select("id").distinct().count())
        .isEqualTo(300);
    try (VectorIndex index = VectorIndex.open(folder.resolve("kept"))) {
      var hits = index.search(QUERIES[0], 1500);
      assertThat(IntStream.range(0, hits.size()).mapToObj(hits::longId))
          .hasSize(1200)
          .doesNotHaveDuplicates();
    }
  }

  @Test
  void float32GivesTheInputBackBitForBit() {
    Shardwright.build(frame(SMALL)).option("delta", "float32").writeTo(folder.toString());
    try (VectorIndex index = VectorIndex.open(folder)) {
      for (long id = 0; id < SMALL.length; id += 37) {
        assertThat(index.reconstruct(id)).containsExactly(SMALL[(int) id]);
      }
    }
  }

  @Test
  void takesReadyCentroids() throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(8 + 9 * DIM * 4).order(ByteOrder.LITTLE_ENDIAN);
    bytes.putInt(9).putInt(DIM);
    var values = bytes.asFloatBuffer();
    Arrays.stream(QUERIES).limit(9).forEach(values::put);
    Path file = Files.write(folder.resolve("centroids.fbin"), bytes.array());
    Path index = folder.resolve("index");
    assertThat(
            Shardwright.build(frame(SMALL))
                .option("centroids", file)
                .writeTo(index.toString())
                .lists())
        .isEqualTo(9);
    assertThat(recall(index, SMALL, QUERIES, Metric.COSINE)).isGreaterThan(0.9);
    refuses(
        Shardwright.build(frame(clustered(5, 7, 1))).option("centroids", file),
        "centroids.fbin: its vectors have 32 values, and the input's 7");
  }

  @ParameterizedTest
  @ValueSource(strings = {"builtin", "mllib"})
  void theTopLevelTrainerCanFindAllTheCentroids(String trainer) {
    Shardwright.build(frame(SMALL))
        .option("kmeans", trainer)
        .option("kmeans-levels", 1)
        .option("kmeans-iterations", 3)
        .writeTo(folder.toString());
    assertThat(recall(folder, SMALL, QUERIES, Metric.COSINE)).isGreaterThan(0.95);
  }

  @Test
  void saysThatTheRapidsTrainerIsAbsent() {
    refuses(
        Shardwright.build(frame(SMALL)).option("kmeans", "rapids"),
        "can't load com.nvidia.rapids.ml.RapidsKMeans");
  }

  private void refuses(BuildAction build, String message) {
    assertThatThrownBy(() -> build.writeTo(folder.resolve("refused").toString()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }
}
