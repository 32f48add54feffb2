package io.shardwright.spark;

import static io.shardwright.spark.Commands.submit;
import static io.shardwright.spark.TestVectors.clustered;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.update.IndexFolder;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DedupTest {
  private static final int DIM = 16;

  @TempDir Path folder;

  @Test
  void theGroupsAreTheComponentsThatBruteForceFinds() {
    Random random = new Random(3);
    List<float[]> rows = new ArrayList<>(List.of(clustered(1500, DIM, 1)));
    for (int row = 0; row < 200; row++) {
      addCopies(rows, rows.get(row), 1 + row % 7, 0.01, random);
    }
    // A chain across many lists, whose ends are far apart.
    for (int step = 1; step < 100; step++) {
      rows.add(moved(rows.get(300), 0.09f * step));
    }
    // Two crowds that touch only through one row of each, and a third that does not quite.
    float[] centre = rows.get(400);
    for (float place : new float[] {0, 0.27f, -0.15f}) {
      addCopies(rows, moved(centre, place), 150, 0.001, random);
    }
    rows.addAll(List.of(moved(centre, 0.09f), moved(centre, 0.18f)));
    Library library = new Library(Metric.L2, rows.toArray(float[][]::new));
    String index = library.build(folder.resolve("index"), 60, 3);

    Path output = folder.resolve("groups");
    JsonNode summary =
        submit(
                0,
                "dedup",
                "--index",
                index,
                "--max-distance",
                0.01,
                "--output",
                output,
                "--recall",
                1,
                "--task-rows",
                900,
                "--json")
            .json();
    Map<Long, Long> truth = components(library, 0.01);
    List<Row> written = TestSpark.session().read().parquet(output.toString()).collectAsList();
    Map<Long, Long> groups = new TreeMap<>();
    written.forEach(row -> groups.put(row.getAs("id"), row.getAs("group")));
    assertThat(groups).isEqualTo(truth).hasSize(written.size());
    assertThat(written).allMatch(row -> row.getBoolean(2) == (row.getLong(0) == row.getLong(1)));
    assertThat(summary.get("rows_in_groups").asLong()).isEqualTo(truth.size());
    assertThat(summary.get("groups").asLong())
        .isEqualTo(truth.values().stream().distinct().count());

    assertThat(submit(2, "dedup", "--index", index, "--max-distance", 1, "--output", output).err())
        .contains("is not empty");
    assertThat(submit(2, "dedup", "--index", index, "--max-distance", -1, "--output", output).err())
        .contains("at least 0");
  }

  @Test
  void byDefaultNearlyAllPairsAreFoundThoughTheyLieAtTheFullDistance() {
    Random random = new Random(5);
    List<float[]> rows = new ArrayList<>(List.of(clustered(4000, DIM, 1)));
    for (int row = 0; row < 1000; row++) {
      rows.add(moved(rows.get(row), random.nextBoolean() ? 0.7f : -0.7f));
    }
    String index = new Library(Metric.L2, rows.toArray(float[][]::new)).build(folder, 300, 2);
    Map<Long, Long> groups = new TreeMap<>();
    Shardwright.dedup(TestSpark.session(), index, 0.5)
        .collectAsList()
        .forEach(row -> groups.put(row.getLong(0), row.getLong(1)));
    assertThat(
            LongStream.range(0, 1000)
                .filter(
                    row ->
                        groups.containsKey(row) && groups.get(row).equals(groups.get(row + 4000)))
                .count())
        .isGreaterThanOrEqualTo(980);
  }

  @Test
  void aDistanceOfZeroFindsCopiesInLossyCodesAndAHugeGroupIsOneOnARemoteIndex() {
    List<float[]> rows = new ArrayList<>(List.of(clustered(2000, DIM, 1)));
    rows.addAll(List.of(rows.get(5), rows.get(6)));
    rows.addAll(Collections.nCopies(40_000, rows.get(7)));
    RowBatch batch = new RowBatch(DIM, rows.size());
    for (int row = 0; row < rows.size(); row++) {
      batch.add(Ids.of("r%05d".formatted(row)), rows.get(row), new byte[0]);
    }
    CodecSettings codec = CodecSettings.of(Metric.COSINE, DIM);
    LocalBuild.build(
        new LocalStorage(folder), codec, 30, 3, IdType.STRING, AttributeSchema.EMPTY, batch, 1);
    IndexFolder.at(folder).delete(List.of("r00006", "r00007"));

    SparkSession spark = TestSpark.session().newSession();
    spark.conf().set("fs.viewfs.mounttable.dedup.link./far", folder.toUri().toString());
    assertThat(
            Shardwright.dedup(spark, "viewfs://dedup/far", 0)
                .groupBy("group", "keep")
                .count()
                .collectAsList())
        .map(Row::toString)
        .containsExactlyInAnyOrder(
            "[r00005,true,1]", "[r00005,false,1]", "[r02002,true,1]", "[r02002,false,39999]");
  }

  @Test
  void anInnerProductIndexIsRefused() {
    String index = new Library(Metric.IP, clustered(50, DIM, 1)).build(folder, 2, 1);
    assertThatThrownBy(() -> Shardwright.dedup(TestSpark.session(), index, 0.1))
        .hasMessageContainingAll("inner product", "--metric cosine");
  }

  private static void addCopies(
      List<float[]> rows, float[] of, int count, double noise, Random random) {
    for (int copy = 0; copy < count; copy++) {
      float[] row = of.clone();
      for (int i = 0; i < DIM; i++) {
        row[i] += (float) (noise * random.nextGaussian());
      }
      rows.add(row);
    }
  }

  private static float[] moved(float[] row, float by) {
    float[] copy = row.clone();
    copy[0] += by;
    return copy;
  }

  /** The least row that each row with a neighbour can reach, by a search of all pairs. */
  private static Map<Long, Long> components(Library library, double distance) {
    Map<Long, Long> groups = new TreeMap<>();
    int rows = library.rows().length;
    boolean[] seen = new boolean[rows];
    for (int first = 0; first < rows; first++) {
      Deque<Integer> waiting = new ArrayDeque<>(seen[first] ? List.of() : List.of(first));
      seen[first] = true;
      while (!waiting.isEmpty()) {
        float[] row = library.rows()[waiting.pop()];
        for (int other = 0; other < rows; other++) {
          if (!seen[other] && library.distance(row, other) <= distance) {
            seen[other] = true;
            waiting.add(other);
            groups.put((long) first, (long) first);
            groups.put((long) other, (long) first);
          }
        }
      }
    }
    return groups;
  }
}
