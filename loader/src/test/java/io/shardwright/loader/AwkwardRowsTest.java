package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Shapes of data that have broken other indexes, under each metric, against brute force. */
class AwkwardRowsTest {
  private static final int DIM = 40;
  private static final int QUERIES = 20;
  private static final float[][] THREE = Corpus.topical(3, DIM, 9);

  private interface Change {
    float apply(int row, int column, float value);
  }

  private record Shape(String name, float[][] rows, float[][] queries, int lists, int shards) {
    @Override
    public String toString() {
      return name;
    }
  }

  @TempDir Path folder;

  static Stream<Arguments> cases() {
    List<Shape> shapes = new ArrayList<>();
    for (int rows : new int[] {1, 2, 255, 256}) {
      shapes.add(plain(rows + " rows, more lists and shards", rows, DIM, 300, rows < 9 ? 9 : 3));
    }
    for (int dim : new int[] {1, 7, 100}) {
      shapes.add(plain("dimension " + dim, 2000, dim, 40, 2));
    }
    shapes.add(plain("dimension 3,072", 200, 3072, 4, 1));
    shapes.add(threeDistinct());
    shapes.add(mostlyIdentical());
    shapes.add(changed("half zeros", (row, i, value) -> i < DIM / 2 == (row % 2 == 0) ? 0 : value));
    shapes.add(changed("a constant column", (row, i, value) -> i == 3 ? 7 : value));
    shapes.add(changed("near 1e-20", (row, i, value) -> value * 1e-20f));
    shapes.add(changed("near 1e15", (row, i, value) -> value * 1e15f));
    shapes.add(changed("a large common offset", (row, i, value) -> value + 1000));
    shapes.add(
        changed(
            "one row a million times longer", (row, i, value) -> row == 77 ? value * 1e6f : value));
    Shape sorted = plain("sorted by cluster", 12_000, DIM, 100, 2);
    Arrays.sort(sorted.rows(), Comparator.comparingDouble(row -> row[0] + row[1] + row[2]));
    shapes.add(sorted);
    return shapes.stream()
        .flatMap(
            shape ->
                Stream.of(Metric.COSINE, Metric.L2, Metric.IP)
                    .map(metric -> Arguments.of(shape, metric)));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void searchesAgreeWithBruteForce(Shape shape, Metric metric) {
    Corpus corpus = new Corpus(metric, shape.rows());
    try (VectorIndex exact =
            corpus.index(
                folder.resolve("exact"), DeltaKind.FLOAT32, shape.lists(), shape.shards());
        VectorIndex coded =
            corpus.index(folder.resolve("coded"), DeltaKind.INT8, shape.lists(), shape.shards())) {
      // One dimension leaves 256 steps for hundreds of rows.
      double floor = shape.rows()[0].length == 1 ? 0.8 : 0.93;
      assertThat(corpus.recall(coded, shape.queries(), SearchOptions.defaults()))
          .isGreaterThan(floor);
      assertThat(corpus.recall(exact, shape.queries(), SearchOptions.defaults().exhaustive()))
          .isGreaterThan(0.994);
      for (float[] query : shape.queries()) {
        Hits hits = coded.search(query, 10, SearchOptions.defaults().probes(1));
        assertThat(IntStream.range(0, hits.size()).mapToLong(hits::longId))
            .doesNotHaveDuplicates()
            .hasSize(Math.min(10, shape.rows().length));
        assertThat(IntStream.range(0, hits.size()).mapToDouble(hits::distance))
            .isSorted()
            .allMatch(Double::isFinite);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"COSINE", "L2", "IP"})
  void noProbeIsSpentOnAnEmptyList(Metric metric) {
    Shape shape = threeDistinct();
    try (VectorIndex index =
        new Corpus(metric, shape.rows()).index(folder, DeltaKind.INT8, 16, 2)) {
      for (float[] query : shape.queries()) {
        Hits hits = index.search(query, 10, SearchOptions.defaults().probes(3));
        assertThat(hits.statistics().rowsScanned()).isEqualTo(1000);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"COSINE", "L2", "IP"})
  void aGiantListDoesNotSlowOtherQueries(Metric metric) {
    Shape shape = mostlyIdentical();
    Corpus corpus = new Corpus(metric, shape.rows());
    try (VectorIndex index = corpus.index(folder, DeltaKind.INT8, shape.lists(), shape.shards())) {
      int others = 0;
      int slowed = 0;
      for (float[] query : Corpus.topical(200, DIM, 3)) {
        Hits hits = index.search(query, 10);
        if (hits.longId(9) % 10 == 0) {
          others++;
          slowed += hits.statistics().rowsScanned() > 2000 ? 1 : 0;
        }
      }
      assertThat(others).isGreaterThan(150);
      assertThat(slowed).isLessThan(others / 10);
    }
  }

  private static Shape threeDistinct() {
    return new Shape(
        "3 distinct vectors",
        apply(1000, 1, (row, i, value) -> THREE[row % 3][i]),
        Corpus.topical(QUERIES, DIM, 2),
        16,
        2);
  }

  private static Shape mostlyIdentical() {
    return new Shape(
        "90% identical",
        apply(10_000, 1, (row, i, value) -> row % 10 == 0 ? value : THREE[0][i]),
        Corpus.topical(QUERIES, DIM, 2),
        100,
        4);
  }

  private static Shape plain(String name, int rows, int dim, int lists, int shards) {
    return new Shape(
        name, Corpus.topical(rows, dim, 1), Corpus.topical(QUERIES, dim, 2), lists, shards);
  }

  private static Shape changed(String name, Change change) {
    return new Shape(name, apply(3000, 1, change), apply(QUERIES, 2, change), 50, 2);
  }

  private static float[][] apply(int count, long seed, Change change) {
    float[][] rows = Corpus.topical(count, DIM, seed);
    for (int row = 0; row < count; row++) {
      for (int i = 0; i < DIM; i++) {
        rows[row][i] = change.apply(row, i, rows[row][i]);
      }
    }
    return rows;
  }
}
