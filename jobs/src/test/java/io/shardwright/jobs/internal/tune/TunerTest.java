package io.shardwright.jobs.internal.tune;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.tune.ExactDistance;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.jobs.internal.tune.TunedIndex.Measured;
import io.shardwright.loader.SearchOptions;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.Random;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** With no real queries given, every kind of query must get the target less 0.02. */
class TunerTest {
  private static final int DIM = 32;
  private static final int ROWS = 9000;
  private static final int TOPICS = 40;
  private static final SearchOptions STRICT = SearchOptions.defaults().recall(0.99);

  private final Random random = new Random(1);

  @TempDir private Path folder;

  @ParameterizedTest
  @CsvSource({"COSINE, 32, 0, 0", "L2, 32, 0, 16", "IP, 32, 0, 0", "COSINE, 96, 32, 0"})
  void queriesFromNewGroupsGetTheTargetAndKnownOnesStayCheap(
      Metric metric, int dim, int scanDim, int degree) {
    float[][] axes = make(12, i -> gaussian(dim, 1));
    float[][] centres = make(900, i -> unit(combination(axes)));
    float[][] rows = shuffled(make(ROWS, i -> near(centres[i / 15], 0.2 / Math.sqrt(dim))));
    float[][] known = make(600, i -> near(centres[i], 0.2 / Math.sqrt(dim)));
    float[][] fresh = make(300, i -> near(centres[600 + i], 0.2 / Math.sqrt(dim)));
    CodecSettings codec = CodecSettings.of(metric, dim).withScanDim(scanDim);
    TunedIndex index = new TunedIndex(folder, codec, rows, degree, false);

    Measured ofFresh = index.search(fresh, 10);
    Measured ofKnown = index.search(known, 10);
    assertThat(ofFresh.recall()).isGreaterThan(0.93);
    assertThat(ofKnown.recall()).isGreaterThan(0.93);
    assertThat(ofKnown.rowsScanned()).isLessThan(ofFresh.rowsScanned() / 2);
    assertThat(index.search(fresh, 10, STRICT).recall()).isGreaterThan(0.97);
    assertThat(index.search(fresh, 1).recall()).isGreaterThan(0.93);
    for (int k : new int[] {100, 1000}) {
      float[][] few = Arrays.copyOf(fresh, 40);
      assertThat(index.search(few, k).recall()).as("k = %s", k).isGreaterThan(0.93);
      assertThat(index.search(few, k, STRICT).recall()).as("k = %s", k).isGreaterThan(0.97);
    }
    RecallCurve.Point reported = index.tuned.curve().chosenPoint();
    assertThat(ofKnown.recall()).isBetween(reported.low(), reported.high());
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 16})
  void queriesOfAnotherSourceAndOfDeletedAndAddedTopicsGetTheTarget(int degree) {
    float[][] topics = make(TOPICS + 1, i -> unit(gaussian(DIM, 1)));
    float[][] rows = make(ROWS, i -> near(topics[random.nextInt(TOPICS)], 0.15));
    TunedIndex index =
        new TunedIndex(folder, CodecSettings.of(Metric.COSINE, DIM), rows, degree, false);
    float[][] strangers = make(200, i -> gaussian(DIM, 1));
    assertThat(index.search(strangers, 10).recall()).isGreaterThan(0.93);
    assertThat(index.search(strangers, 10, STRICT).recall()).isGreaterThan(0.97);
    assertThat(index.search(strangers, 30).recall()).isGreaterThan(0.93);

    index.delete(row -> dot(unit(row), topics[0]) > 0.55);
    assertThat(index.search(make(200, i -> near(topics[0], 0.15)), 10).recall())
        .isGreaterThan(0.93);

    index.extend(make(1500, i -> near(topics[TOPICS], 0.15)));
    assertThat(index.search(make(200, i -> near(topics[TOPICS], 0.15)), 10).recall())
        .isGreaterThan(0.93);
  }

  @Test
  void manyCopiesDoNotLowerTheRecallAtALargeK() {
    float[][] axes = make(16, i -> gaussian(DIM, 1));
    float[][] common = make(100, i -> combination(axes));
    float[][] rows =
        make(
            ROWS,
            i ->
                random.nextDouble() < 0.7
                    ? common[(int) Math.pow(common.length, random.nextDouble()) - 1]
                    : combination(axes));
    TunedIndex index = new TunedIndex(folder, CodecSettings.of(Metric.COSINE, DIM), rows, 0, false);

    float[][] queries = make(150, i -> combination(axes));
    for (int k : new int[] {10, 100, 300, 1000}) {
      assertThat(index.search(queries, k).recall()).as("k = %s", k).isGreaterThan(0.93);
    }
  }

  @Test
  void theReportedIntervalsCoverFreshQueriesAndEachRecallIsMetWithLittleToSpare() {
    float[][] rows = make(ROWS, i -> gaussian(16, 1));
    TunedIndex index = new TunedIndex(folder, CodecSettings.of(Metric.L2, 16), rows, 0, false);
    float[][] queries = make(1000, i -> gaussian(16, 1));

    RecallCurve curve = index.tuned.curve();
    assertThat(index.search(queries, 10).recall())
        .isBetween(curve.chosenPoint().low(), curve.chosenPoint().high())
        .isBetween(0.945, 0.975);
    assertThat(curve.hard().recall()).isGreaterThan(0.93f);
    float[][] fewer = Arrays.copyOf(queries, 300);
    for (double recall : new double[] {0.8, 0.9, 0.98}) {
      assertThat(index.search(fewer, 10, SearchOptions.defaults().recall(recall)).recall())
          .isBetween(recall - 0.01, recall + 0.6 * (1 - recall) + 0.005);
    }
  }

  @Test
  void bitsOfAnotherSourceGetTheTarget() {
    float[][] topics = make(TOPICS, i -> gaussian(64, 1));
    float[][] rows = make(ROWS, i -> signs(near(topics[random.nextInt(TOPICS)], 0.7)));
    TunedIndex index = new TunedIndex(folder, CodecSettings.of(Metric.HAMMING, 64), rows, 0, false);

    assertThat(index.search(make(200, i -> signs(gaussian(64, 1))), 10).recall())
        .isGreaterThan(0.93);
  }

  @Test
  void linksThatStayWithinGroupsAreNotWorthKeeping() {
    float[][] centres = make(100, i -> gaussian(DIM, 1));
    float[][] rows = shuffled(make(3000, i -> near(centres[i / 30], 0.05)));
    TunedIndex index = new TunedIndex(folder, CodecSettings.of(Metric.L2, DIM), rows, 16, true);

    assertThat(index.tuned.curve().linksGain()).isBetween(0.3, Tuner.LEAST_LINKS_GAIN);
    assertThat(index.tuned.followsLinks()).isFalse();
  }

  private static float[][] make(int count, IntFunction<float[]> row) {
    float[][] rows = new float[count][];
    Arrays.setAll(rows, row);
    return rows;
  }

  private float[][] shuffled(float[][] rows) {
    Collections.shuffle(Arrays.asList(rows), random);
    return rows;
  }

  private float[] gaussian(int dim, double deviation) {
    return near(new float[dim], deviation);
  }

  private float[] near(float[] centre, double deviation) {
    float[] row = centre.clone();
    for (int i = 0; i < row.length; i++) {
      row[i] += (float) (deviation * random.nextGaussian());
    }
    return row;
  }

  private float[] combination(float[][] axes) {
    float[] row = new float[axes[0].length];
    for (float[] axis : axes) {
      float weight = (float) random.nextGaussian();
      for (int i = 0; i < row.length; i++) {
        row[i] += weight * axis[i];
      }
    }
    return row;
  }

  private static float[] unit(float[] row) {
    float length = (float) Math.sqrt(dot(row, row));
    float[] unit = new float[row.length];
    for (int i = 0; i < row.length; i++) {
      unit[i] = row[i] / length;
    }
    return unit;
  }

  private static float[] signs(float[] row) {
    for (int i = 0; i < row.length; i++) {
      row[i] = row[i] > 0 ? 1 : 0;
    }
    return row;
  }

  private static double dot(float[] a, float[] b) {
    return ExactDistance.dot(a, 0, b, 0, a.length);
  }
}
