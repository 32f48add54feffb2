package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Samples.SCALAR;
import static io.shardwright.kernels.internal.Samples.dot;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The reference tier against plain arithmetic in double precision. */
class ScalarKernelsTest {
  @Property(tries = 30, seed = "1")
  void aRotationKeepsProductsAndCanBeUndone(@ForAll @IntRange(min = 1, max = 40) int chunks) {
    int width = 32 * chunks;
    Samples samples = new Samples(chunks, width);
    Rotation rotation = samples.rotation();
    float[] rows = samples.rows(2);
    float[] rotated = rows.clone();
    SCALAR.rotate(rotated, 0, 2, rotation);
    assertThat(dot(rotated, 0, rotated, width, width))
        .isCloseTo(dot(rows, 0, rows, width, width), within(1e-5));
    assertThat(dot(rotated, 0, rows, 0, width)).isLessThan(0.8 * dot(rows, 0, rows, 0, width));
    rotation.invert(rotated);
    assertThat(java.util.Arrays.copyOf(rotated, width))
        .containsExactly(java.util.Arrays.copyOf(rows, width), within(1e-5f));
  }

  @Property(seed = "2")
  void keysOrderAsTheirCosts(@ForAll float a, @ForAll float b, @ForAll int payload) {
    assertThat(Long.signum(Long.compare(Keys.of(a, payload), Keys.of(b, payload))))
        .isEqualTo(Integer.signum(Float.compare(a, b)));
    assertThat(Keys.cost(Keys.of(a, payload))).isEqualTo(a);
    assertThat(Keys.payload(Keys.of(a, payload))).isEqualTo(payload);
  }

  @ParameterizedTest
  @CsvSource({"2, 0.05", "4, 0.015", "6, 0.005", "8, 0.0015", "16, 0.00005"})
  void costsEstimateTheTrueDistance(int bits, double tolerance) {
    int width = 384;
    int count = 50;
    Samples samples = new Samples(bits, width);
    Int8Rows centroids = samples.int8Rows(1, Int8Rows.FULL_RANGE);
    float[] centroid = new float[width];
    centroids.get(0, centroid, 0);
    Codebook book = Codebook.ofSigns(width);
    float[] rows = samples.rows(count);
    float[] query = samples.rows(1);
    for (int i = 0; i < rows.length; i++) {
      rows[i] += centroid[i % width];
      query[i % width] += i < width ? centroid[i] : 0;
    }
    ChunkBatch lists = samples.batch(book, bits);
    samples.addList(
        lists, rows, centroids, 0, book, bits, (float) halfDistance(query, centroid, 0));
    ScanTable table = new ScanTable(book);
    TopKCollector best = new TopKCollector();
    best.reset(count, Float.POSITIVE_INFINITY);
    SCALAR.fillTable(query, book, table);
    SCALAR.scan(table, Blocks.Term.OFFSET, lists, 0, 1, best);
    long[] scanned = Samples.sorted(best);
    long[] refined = scanned.clone();
    SCALAR.refine(query, false, centroids, book, bits, lists, refined, count);

    assertThat(LongStream.of(scanned).map(Keys::row).distinct()).hasSize(count);
    for (int i = 0; i < count; i++) {
      double exact = halfDistance(query, rows, Keys.row(scanned[i]) * width);
      assertThat((double) Keys.cost(scanned[i])).isCloseTo(exact, within(0.13));
      assertThat((double) Keys.cost(refined[i]))
          .isCloseTo(exact, within(2 * tolerance + (bits == 2 ? 0.02 : 0)));
    }
  }

  @Test
  void theNearestCentroidIsTheNearestInDoublePrecision() {
    Samples samples = new Samples(3, 64);
    Int8Rows points = samples.int8Rows(40, Int8Rows.HALF_RANGE);
    Int8Rows centroids = samples.int8Rows(9, Int8Rows.FULL_RANGE);
    int[] clusters = new int[40];
    float[] distances = new float[40];
    SCALAR.nearest(points, 0, 40, centroids, clusters, distances);
    float[] point = new float[64];
    float[] centroid = new float[64];
    for (int i = 0; i < 40; i++) {
      points.get(i, point, 0);
      for (int j = 0; j < 9; j++) {
        centroids.get(j, centroid, 0);
        double exact = 2 * halfDistance(point, centroid, 0);
        assertThat(exact)
            .isBetween(distances[i] - 1e-5, j == clusters[i] ? distances[i] + 1e-5 : 1e9);
      }
    }
  }

  @Test
  void noTierReadsOrWritesOutOfBounds() {
    Samples samples = new Samples(4, 32);
    Int8Rows rows = samples.int8Rows(2, Int8Rows.HALF_RANGE);
    for (Kernels tier : Kernels.available()) {
      assertThatThrownBy(() -> tier.rotate(new float[63], 0, 2, samples.rotation()))
          .isInstanceOf(IndexOutOfBoundsException.class);
      assertThatThrownBy(() -> tier.scoreRows(new float[32], rows, 1, new long[] {2}, 1))
          .isInstanceOf(IndexOutOfBoundsException.class);
      assertThatThrownBy(() -> tier.accumulate(rows, 0, 2, new int[] {0, 1}, new float[32]))
          .isInstanceOf(IndexOutOfBoundsException.class);
    }
    ChunkBatch lists = samples.batch(samples.codebook(4), 8);
    assertThatThrownBy(() -> lists.add(Region.allocate(lists.blockBytes), 0, 0, 17, 0, 0))
        .isInstanceOf(IndexOutOfBoundsException.class);
  }

  private static double halfDistance(float[] query, float[] rows, int at) {
    int width = query.length;
    return (dot(query, 0, query, 0, width) + dot(rows, at, rows, at, width)) / 2
        - dot(query, 0, rows, at, width);
  }
}
