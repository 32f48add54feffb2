package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Data whose scale or shape strains the codes. */
class MagnitudesTest {
  private final float[][] rows = Corpus.topical(8000, 64, 1);
  private final float[][] queries = Corpus.topical(50, 64, 2);

  @TempDir Path folder;

  private double recall(Metric metric) {
    Corpus corpus = new Corpus(metric, rows);
    try (VectorIndex index = corpus.index(folder, DeltaKind.INT8, 200, 2)) {
      return corpus.recall(index, queries, SearchOptions.defaults());
    }
  }

  @Test
  void innerProductsOfRowsWhoseLengthsVaryAHundredfold() {
    Random random = new Random(3);
    for (float[] row : rows) {
      scale(row, Math.pow(100, random.nextDouble()));
    }
    assertThat(recall(Metric.IP)).isGreaterThanOrEqualTo(0.95);
  }

  @Test
  void tightGroupsThatLieFarApart() {
    moveIntoGroups();
    assertThat(recall(Metric.L2)).isGreaterThanOrEqualTo(0.95);
  }

  /** Rounding such rows to 7 bits would blur their codes. */
  @Test
  void tightGroupsThatLieFarApartInANarrowScanTier() {
    moveIntoGroups();
    for (float[][] set : new float[][][] {rows, queries}) {
      Arrays.setAll(set, row -> Arrays.copyOf(set[row], 96));
    }
    Corpus corpus = new Corpus(Metric.L2, rows);
    CodecSettings narrow = CodecSettings.of(Metric.L2, 96).withScanDim(64);
    try (VectorIndex index = corpus.index(folder, narrow, 200, 2)) {
      SearchOptions fewRefined = SearchOptions.defaults().probes(40).refine(20);
      assertThat(corpus.recall(index, queries, fewRefined)).isGreaterThanOrEqualTo(0.95);
    }
  }

  private void moveIntoGroups() {
    float[][] places = Corpus.topical(5, 64, 4);
    for (float[][] set : new float[][][] {rows, queries}) {
      for (int row = 0; row < set.length; row++) {
        for (int i = 0; i < 64; i++) {
          set[row][i] += 40 * places[row % places.length][i];
        }
      }
    }
  }

  @Test
  void aQueryFarBeyondTinyRowsGetsItsTrueDistance() {
    for (float[] row : rows) {
      scale(row, 1e-20);
    }
    Corpus corpus = new Corpus(Metric.L2, rows);
    try (VectorIndex index = corpus.index(folder, DeltaKind.INT8, 50, 1)) {
      Hits hits = index.search(queries[0], 3);
      assertThat(hits.size()).isEqualTo(3);
      assertThat((double) hits.distance(2))
          .isCloseTo(corpus.distance(queries[0], 0), withinPercentage(0.01));
    }
  }

  @Test
  void aRowThatNoFloatCouldMeasureIsRefused() {
    rows[17][3] = 1e30f;
    assertThatThrownBy(() -> recall(Metric.L2))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("1.0E30");
  }

  private static void scale(float[] row, double factor) {
    for (int i = 0; i < row.length; i++) {
      row[i] = (float) (row[i] * factor);
    }
  }
}
