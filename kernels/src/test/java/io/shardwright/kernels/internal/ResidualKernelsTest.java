package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Samples.SCALAR;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every tier's loops for deltas from the centroid, against the scalar ones and double precision.
 */
@ParameterizedClass(name = "{0} at width {2}")
@MethodSource("tiersAndWidths")
class ResidualKernelsTest {
  private static final int ROWS = 21;

  private final Kernels tier;
  private final int width;
  private final int stride;
  private final Samples samples;
  private final Int8Rows centroids;
  private final int[] clusters;
  private final float[] residuals;

  ResidualKernelsTest(String name, Kernels tier, int width) {
    this.tier = tier;
    this.width = width;
    stride = Residuals.recordBytes(width);
    samples = new Samples(name.length() + width, width);
    centroids = samples.int8Rows(520, Int8Rows.FULL_RANGE);
    // Clusters repeat, and 1 and 513 share a place in the native cache of products.
    clusters = IntStream.range(0, ROWS).map(row -> new int[] {1, 513, 1, row}[row % 4]).toArray();
    residuals = samples.rows(ROWS);
    // A row on its centroid, and one whose every level is extreme.
    Arrays.fill(residuals, 0, width, 0);
    Arrays.fill(residuals, width, 2 * width, (float) (-1 / Math.sqrt(width)));
  }

  static Stream<Arguments> tiersAndWidths() {
    return Kernels.available().stream()
        .flatMap(
            tier ->
                Stream.of(32, 96, 320, 800, 8192)
                    .map(width -> Arguments.of(tier.name(), tier, width)));
  }

  @Test
  void writesTheSameRecordsAndKeepsEachLength() {
    byte[] records = records(tier);
    assertThat(records).isEqualTo(records(SCALAR));
    float[] decoded = new float[ROWS * width];
    tier.addDeltas(
        plain(records), 0, Deltas.rowBytes(width, Byte.SIZE), ROWS, width, Byte.SIZE, decoded);
    for (int at = 0; at < decoded.length; at += width) {
      assertThat(Samples.dot(decoded, at, decoded, at, width))
          .isCloseTo(Samples.dot(residuals, at, residuals, at, width), within(1e-4));
    }
  }

  @Test
  void addsDeltasOfEverySizeAlike() {
    for (int bits : new int[] {2, 4, 6, 8, 16}) {
      int apart = Deltas.rowBytes(width, bits) + 3;
      byte[] records = new byte[1 + 4 * apart];
      SCALAR.encodeDeltas(residuals, 4, width, bits, records, 1, apart);
      float[] sums = samples.rows(4);
      float[] expected = sums.clone();
      tier.addDeltas(records, 1, apart, 4, width, bits, sums);
      SCALAR.addDeltas(records, 1, apart, 4, width, bits, expected);
      assertThat(sums).isEqualTo(expected);
    }
  }

  @Test
  void scoresTheDecodedRowsForAnyQuery() {
    float[] rows = decodedRows();
    float[] spike = new float[width];
    spike[3] = 1;
    float[] parallel = Arrays.copyOfRange(residuals, width, 2 * width);
    for (float[] query : new float[][] {samples.rows(1), spike, parallel, new float[width]}) {
      long[] products = score(query, true);
      long[] distances = score(query, false);
      for (int row = 0; row < ROWS; row++) {
        assertThat(Keys.slot(distances[row])).isEqualTo(row);
        assertThat((double) Keys.cost(products[row]))
            .isCloseTo(-Samples.dot(query, 0, rows, row * width, width), within(3e-4));
        assertThat((double) Keys.cost(distances[row]))
            .isCloseTo(halfSquaredDistance(query, rows, row), within(3e-4));
      }
    }
  }

  @Test
  void aNearDuplicateKeepsItsSmallDistance() {
    float[] rows = decodedRows();
    float[] query = samples.gaussian(width, 1e-3 / Math.sqrt(width));
    for (int i = 0; i < width; i++) {
      query[i] += rows[5 * width + i];
    }
    double expected = halfSquaredDistance(query, rows, 5);
    assertThat((double) Keys.cost(score(query, false)[5]))
        .isCloseTo(expected, within(expected / 100));
  }

  @Test
  void boundsLieJustUnderTheCosts() {
    float[] query = samples.rows(1);
    byte[] records = records(SCALAR);
    for (boolean innerProduct : new boolean[] {false, true}) {
      long[] costs = score(query, innerProduct);
      long[] bounds = score(query, innerProduct, true);
      for (int row = 2; row < ROWS; row++) {
        float[] centroid = new float[width];
        if (!innerProduct) {
          centroids.get(clusters[row], centroid, 0);
        }
        double deviation =
            Math.sqrt(2 * halfSquaredDistance(query, centroid, 0) * 255 / 12)
                * Bytes.getFloat(records, row * stride);
        double gap = (Keys.cost(costs[row]) - Keys.cost(bounds[row])) / deviation;
        if (tier instanceof NativeKernels) {
          assertThat(gap).isCloseTo(3, within(3.7));
        } else {
          assertThat(gap).isZero();
        }
      }
    }
  }

  private byte[] plain(byte[] records) {
    return Residuals.toDeltas(
        ByteBuffer.wrap(records).order(ByteOrder.LITTLE_ENDIAN), 0, stride, ROWS, width);
  }

  private byte[] records(Kernels kernels) {
    byte[] records = new byte[ROWS * stride];
    float[] squares = new float[ROWS];
    for (int row = 0; row < ROWS; row++) {
      squares[row] = Lanes.square(residuals, row * width, width);
    }
    kernels.encodeDeltas(residuals, ROWS, width, Byte.SIZE, records, 0, stride);
    kernels.finishResiduals(centroids, clusters, squares, ROWS, records, 0, stride);
    return records;
  }

  private float[] decodedRows() {
    float[] rows = new float[ROWS * width];
    for (int row = 0; row < ROWS; row++) {
      centroids.get(clusters[row], rows, row * width);
    }
    // From deltas that were never split into planes, with the records' steps.
    int size = Deltas.rowBytes(width, Byte.SIZE);
    byte[] deltas = new byte[ROWS * size];
    SCALAR.encodeDeltas(residuals, ROWS, width, Byte.SIZE, deltas, 0, size);
    byte[] records = records(SCALAR);
    for (int row = 0; row < ROWS; row++) {
      System.arraycopy(records, row * stride, deltas, row * size, Float.BYTES);
    }
    SCALAR.addDeltas(deltas, 0, size, ROWS, width, Byte.SIZE, rows);
    return rows;
  }

  private long[] score(float[] query, boolean innerProduct) {
    return score(query, innerProduct, false);
  }

  /** Each row is a chunk of its own, without scan codes. */
  private long[] score(float[] query, boolean innerProduct, boolean isBound) {
    Region region = Region.allocate(ROWS * stride);
    region.buffer().put(0, records(SCALAR));
    ChunkBatch chunks = new ChunkBatch(0, stride);
    long[] keys = new long[ROWS];
    Arrays.setAll(
        keys, row -> Keys.of(0, chunks.add(region, 0, row * stride, 1, clusters[row], 0), 0));
    if (isBound) {
      tier.boundResiduals(query, innerProduct, centroids, chunks, keys, ROWS);
    } else {
      tier.scoreResiduals(query, innerProduct, centroids, chunks, keys, ROWS);
    }
    return keys;
  }

  private double halfSquaredDistance(float[] query, float[] rows, int row) {
    return IntStream.range(0, width)
            .mapToDouble(i -> Math.pow((double) query[i] - rows[row * width + i], 2))
            .sum()
        / 2;
  }
}
