package io.shardwright.jobs.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.transform.ScanQueries;
import io.shardwright.format.internal.transform.Transform;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import org.junit.jupiter.api.Test;

class SizeLimitTest {
  private static final int DIM = 256;
  private static final int SAMPLE = 1000;
  private static final long ROWS = 100_000;
  private static final long LIMIT = 150 * ROWS;
  private static final Settings SETTINGS =
      Settings.NONE.with(IndexSettings.MAX_SIZE, LIMIT).with(IndexSettings.METRIC, Metric.L2);

  private final Plan plan =
      SizeLimit.fit(SETTINGS, IndexSettings.plan(SETTINGS, ROWS, DIM, Long.BYTES), ROWS);

  @Test
  void rowsOfFlatVarianceKeepTheFullScanTierAndFillTheLimit() {
    CodecSettings codec = chosenFor(dimension -> 1);
    assertThat(codec.scanDim()).isZero();
    assertFillsTheLimit(codec);
  }

  @Test
  void theDeltasGetTheBytesThatAReducedScanTierFrees() {
    CodecSettings codec = chosenFor(dimension -> dimension < 40 ? 1 : 0.1);
    assertThat(codec.scanDim()).isEqualTo(64);
    assertThat(codec.deltaBytes()).isGreaterThan(plan.codec().deltaBytes());
    assertFillsTheLimit(codec);
  }

  private void assertFillsTheLimit(CodecSettings codec) {
    assertThat(codec.delta()).isEqualTo(DeltaKind.TRELLIS);
    assertThat(plan.withCodec(codec).mostIndexBytes(ROWS)).isBetween(LIMIT - 4 * ROWS, LIMIT);
  }

  private CodecSettings chosenFor(IntToDoubleFunction deviation) {
    Random random = new Random(1);
    float[] rows = new float[SAMPLE * DIM];
    for (int i = 0; i < rows.length; i++) {
      rows[i] = (float) (random.nextGaussian() * deviation.applyAsDouble(i % DIM));
    }
    Transform full = Transform.fit(plan.codec(), rows, SAMPLE, 1);
    Transform reduced =
        full.withScanPca(
            rows, SAMPLE, CodecChoice.scanDims(SETTINGS, plan.codec(), ROWS), ScanQueries.NONE, 1);
    return SizeLimit.refit(SETTINGS, plan, ROWS, full, reduced).settings();
  }
}
