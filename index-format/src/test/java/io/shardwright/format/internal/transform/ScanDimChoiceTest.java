package io.shardwright.format.internal.transform;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.ScanDims;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ScanDimChoiceTest {
  private static final int DIM = 384;
  private static final int ROWS = 1500;
  private static final CodecSettings USUAL = CodecSettings.of(Metric.L2, DIM);

  private final Random random = new Random(1);

  @Test
  void keepsTheFewestComponentsThatSeparateNearRows() {
    assertThat(narrowest(rows(i -> i % 8 == 0 ? 1 : 0.05)).width()).isEqualTo(64);
    assertThat(narrowest(rows(i -> i % 4 == 0 ? 1 : 0.15)).width()).isEqualTo(96);
  }

  @Test
  void keepsEveryDimensionOfRowsThatFillThemAll() {
    assertThat(narrowest(rows(i -> 1)).hasScanPca()).isFalse();
  }

  @Test
  void isNotFooledByGroupsThatLieFarApart() {
    float[] rows = rows(i -> 1);
    for (int row = 0; row < ROWS; row++) {
      rows[row * DIM + row % 20] += 1000;
    }
    assertThat(narrowest(rows).hasScanPca()).isFalse();
  }

  @Test
  void leavesCopiesOfOneRowAlone() {
    float[] rows = new float[ROWS * DIM];
    Arrays.fill(rows, 3);
    assertThat(narrowest(rows).hasScanPca()).isFalse();
  }

  @Test
  void keepsTheDistancesOfRowsThatLieWithinTheAxes() {
    float[] rows = rows(i -> i < 40 ? 30.0 / (1 + i) : 0);
    Transform transform = Transform.fit(USUAL.withScanDim(64), rows, ROWS, 1);
    float[] working = new float[100 * 64];
    transform.apply(rows, 100, working);
    for (int row = 1; row < 100; row++) {
      assertThat(apart(working, 64, row) / transform.scale() / apart(rows, DIM, row))
          .isCloseTo(1, within(0.005));
    }
  }

  @Test
  void offersNoChoiceWhereNarrowingCanNotPay() {
    assertThat(ScanDims.of(CodecSettings.of(Metric.COSINE, 768), 1_000_000))
        .isEqualTo(new ScanDims(96, 192));
    assertThat(ScanDims.of(USUAL, 4000).isEmpty()).isTrue();
    assertThat(ScanDims.of(CodecSettings.of(Metric.L2, 128), 1_000_000).isEmpty()).isTrue();
    assertThat(ScanDims.of(CodecSettings.of(Metric.IP, DIM), 1_000_000).isEmpty()).isTrue();
    assertThat(ScanDims.of(USUAL.withDelta(DeltaKind.INT4), 1_000_000).isEmpty()).isTrue();
  }

  @Test
  void queriesThatLieInOtherDirectionsBringThoseIntoTheAxesAndWidenThem() {
    float[] rows = rows(i -> i < 40 ? 1 : 0.05);
    ScanQueries elsewhere = queries(i -> i >= 300 && i < 356 ? 1 : 0.05);

    assertThat(seenShare(narrowest(rows), elsewhere)).isLessThan(0.2);
    assertThat(seenShare(narrowest(rows, elsewhere), elsewhere)).isGreaterThan(0.65);
    assertThat(narrowest(rows).width()).isEqualTo(64);
    assertThat(narrowest(rows, elsewhere).width()).isEqualTo(96);
    assertThat(narrowest(rows, queries(i -> 1)).hasScanPca()).isFalse();
  }

  @ParameterizedTest
  @EnumSource(names = {"L2", "IP"})
  void queriesChooseTheAxesOfAGivenWidth(Metric metric) {
    float[] rows = rows(i -> i < 40 ? 1 : 0.05);
    ScanQueries elsewhere = queries(i -> i >= 300 && i < 320 ? 100 : 1);
    CodecSettings codec = CodecSettings.of(metric, DIM).withScanDim(64);

    assertThat(seenShare(Transform.fit(codec, rows, ROWS, 1), elsewhere)).isLessThan(0.2);
    assertThat(seenShare(Transform.fit(codec, rows, ROWS, elsewhere, 1), elsewhere))
        .isGreaterThan(0.95);
  }

  private ScanQueries queries(IntToDoubleFunction spreadOfDimension) {
    float[] values = rows(spreadOfDimension);
    List<float[]> all =
        IntStream.range(0, 600)
            .mapToObj(row -> Arrays.copyOfRange(values, row * DIM, (row + 1) * DIM))
            .toList();
    return new ScanQueries(all.subList(0, 400), all.subList(400, 600));
  }

  /** The mean share of the scan tier in the difference of two queries that it was not fitted to. */
  private static double seenShare(Transform transform, ScanQueries queries) {
    double sum = 0;
    for (int pair = 0; pair < 100; pair++) {
      float[] two = Arrays.copyOf(queries.forWidth().get(2 * pair), 2 * DIM);
      System.arraycopy(queries.forWidth().get(2 * pair + 1), 0, two, DIM, DIM);
      float[] working = new float[2 * transform.width()];
      transform.apply(two, 2, working);
      sum +=
          Math.pow(
              apart(working, transform.width(), 1) / transform.scale() / apart(two, DIM, 1), 2);
    }
    return sum / 100;
  }

  private static Transform narrowest(float[] rows) {
    return narrowest(rows, ScanQueries.NONE);
  }

  private static Transform narrowest(float[] rows, ScanQueries queries) {
    return Transform.fit(USUAL, rows, ROWS, 1)
        .withScanPca(rows, ROWS, ScanDims.of(USUAL, 1_000_000), queries, 1);
  }

  private float[] rows(IntToDoubleFunction spreadOfDimension) {
    float[] rows = new float[ROWS * DIM];
    for (int i = 0; i < rows.length; i++) {
      rows[i] = (float) (random.nextGaussian() * spreadOfDimension.applyAsDouble(i % DIM));
    }
    return rows;
  }

  private static double apart(float[] rows, int width, int row) {
    double square = 0;
    for (int i = 0; i < width; i++) {
      square += Math.pow(rows[row * width + i] - rows[i], 2);
    }
    return Math.sqrt(square);
  }
}
