package io.shardwright.loader;

import static io.shardwright.format.Metric.HAMMING;
import static io.shardwright.format.Metric.L2;
import static io.shardwright.format.internal.settings.ScanSettings.FLAT;
import static io.shardwright.format.internal.settings.ScanSettings.pq;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.IdType;
import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.RotationKind;
import io.shardwright.format.internal.storage.LocalStorage;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What each codec is chosen for, beyond the contract that all of them keep. */
class CodecTraitsTest {
  private static final SearchOptions EXHAUSTIVE = SearchOptions.defaults().exhaustive();

  @TempDir private Path home;
  private int built;
  private long bytes;

  private VectorIndex index(CodecSettings settings, float[][] rows, int lists) {
    RowBatch batch = new RowBatch(settings.dim(), rows.length);
    Arrays.stream(rows).forEach(row -> batch.add(Ids.of(batch.size()), row, new byte[0]));
    Path folder = home.resolve("index-" + built++);
    bytes =
        LocalBuild.build(
                new LocalStorage(folder),
                settings,
                lists,
                1,
                IdType.INT64,
                AttributeSchema.EMPTY,
                batch,
                1)
            .bytes();
    return VectorIndex.open(folder);
  }

  private double error(CodecSettings settings, float[][] rows) {
    Corpus corpus = new Corpus(L2, rows);
    try (VectorIndex index = index(settings, rows, 4)) {
      return IntStream.range(0, rows.length)
          .mapToDouble(row -> corpus.distance(index.reconstruct(row), row))
          .average()
          .orElseThrow();
    }
  }

  /** Thirty random walks, whose rows come in turn. */
  private static float[][] sequences(int dim, double drift) {
    float[][] rows = Corpus.topical(3000, dim, 1);
    Random random = new Random(1);
    for (int row = 30; row < rows.length; row++) {
      for (int i = 0; i < dim; i++) {
        rows[row][i] = (float) (rows[row - 30][i] + drift * random.nextGaussian());
      }
    }
    return rows;
  }

  @Test
  void keyframesHalveDriftingRowsAndDecodeExactlyAsWithoutThem() {
    float[][] rows = sequences(256, 0.03);
    CodecSettings usual = CodecSettings.of(L2, 256);
    index(usual, rows, 8).close();
    long usualBytes = bytes;
    try (VectorIndex plain = index(usual.withDelta(DeltaKind.INT6).withScan(FLAT), rows, 8);
        VectorIndex chained = index(usual.withDelta(DeltaKind.INT6).withKeyframes(16), rows, 8)) {
      assertThat(bytes).isLessThan(usualBytes / 2);
      for (int row = 0; row < rows.length; row += 7) {
        assertThat(chained.reconstruct(row)).isEqualTo(plain.reconstruct(row));
      }
      assertThat(
              new Corpus(L2, rows)
                  .recall(
                      chained,
                      Arrays.copyOfRange(rows, 1500, 1520),
                      SearchOptions.defaults().probes(2)))
          .isGreaterThan(0.95);
    }
  }

  @Test
  void copiesBetweenKeyframesTakeNoBitsForTheirValues() {
    index(CodecSettings.of(L2, 256).withKeyframes(1024), sequences(256, 0), 1).close();
    int idLookupRadiusAndMark = 8 + 8 + 4 + 1;
    assertThat(bytes).isLessThan(3000 * idLookupRadiusAndMark + 33 * 300 + 5000);
  }

  @Test
  void learnedAxesSuitRowsThatLieNearAFewDimensions() {
    float[][] rows = Corpus.topical(2000, 8, 1);
    float[][] mixing = Corpus.topical(64, 8, 2);
    for (int row = 0; row < rows.length; row++) {
      float[] few = rows[row];
      rows[row] = new float[64];
      for (int i = 0; i < 64 * 8; i++) {
        rows[row][i / 8] += few[i % 8] * mixing[i / 8][i % 8];
      }
    }
    CodecSettings coded = CodecSettings.of(L2, 64).withDelta(DeltaKind.NONE);
    double random = error(coded, rows);
    assertThat(error(coded.withRotation(RotationKind.OPQ), rows)).isLessThan(random / 5);
    assertThat(error(CodecSettings.of(L2, 64).withReducedDim(8), rows)).isLessThan(random / 1000);
  }

  @Test
  void aTrellisHasLessErrorThanEvenStepsAndLessStillWithBitsByVariance() {
    float[][] rows = new float[1000][128];
    Random random = new Random(1);
    for (float[] row : rows) {
      for (int i = 0; i < row.length; i++) {
        row[i] = (float) random.nextGaussian() / (1 << (i / 32));
      }
    }
    CodecSettings int2 = CodecSettings.of(L2, 128).withDelta(DeltaKind.INT2);
    CodecSettings trellis = int2.withTrellis(int2.deltaBytes());
    CodecSettings reduced = trellis.withScanDim(64);
    assertThat(reduced.scanBytes()).isEqualTo(int2.scanBytes());
    double even = error(trellis, rows);
    assertThat(even).isLessThan(0.8 * error(int2, rows));
    assertThat(error(reduced, rows)).isLessThan(0.7 * even);
  }

  @Test
  void aTrellisTrainedOnCopiesOfOneRowStillFindsAFarRow() {
    float[][] rows = new float[300][70];
    Arrays.fill(rows[7], 1e12f);
    for (int scanDim : new int[] {0, 32}) {
      CodecSettings settings = CodecSettings.of(L2, 70).withScanDim(scanDim).withTrellis(40);
      try (VectorIndex index = index(settings, rows, 1)) {
        assertThat(index.search(rows[7], 1, EXHAUSTIVE).longId(0)).isEqualTo(7);
        assertThat(index.search(rows[0], 300, EXHAUSTIVE).longId(299)).isEqualTo(7);
      }
    }
  }

  @Test
  void aCodebookForEachClusterFitsClustersOfUnlikeShapes() {
    float[][] rows = new float[2000][32];
    Random random = new Random(1);
    for (int row = 0; row < rows.length; row++) {
      for (int i = row % 4; i < 32; i += 4) {
        rows[row][i] = 10 + (float) random.nextGaussian();
      }
    }
    CodecSettings coded =
        CodecSettings.of(L2, 32).withDelta(DeltaKind.NONE).withRotation(RotationKind.NONE);
    assertThat(error(coded.withScan(pq(8, 4).perCluster()), rows))
        .isLessThan(error(coded, rows) * 0.7);
  }

  @Test
  void aFinerTableBringsFineCodesNearerTheTrueDistances() {
    Corpus corpus = new Corpus(L2, Corpus.topical(2000, 32, 1));
    float[] query = Corpus.topical(1, 32, 2)[0];
    Map<TablePrecision, Double> errors = new HashMap<>();
    try (VectorIndex index =
        index(
            CodecSettings.of(L2, 32).withScan(pq(32, 8)).withDelta(DeltaKind.NONE),
            corpus.rows(),
            1)) {
      for (TablePrecision precision : TablePrecision.values()) {
        SearchOptions options = SearchOptions.defaults().probes(1).tablePrecision(precision);
        Hits hits = index.searchBatch(new float[][] {query}, 200, options).get(0);
        errors.put(
            precision,
            IntStream.range(0, 200)
                .mapToDouble(
                    i -> Math.abs(hits.distance(i) - corpus.distance(query, hits.longId(i))))
                .sum());
      }
    }
    assertThat(errors.get(TablePrecision.INT16))
        .isLessThan(0.8 * errors.get(TablePrecision.INT8))
        .isCloseTo(errors.get(TablePrecision.FLOAT32), within(0.1));
  }

  @Test
  void aHammingQueryIsBitsOrPackedBytes() {
    float[][] rows = {{1, 0, 0, 0, 0, 0, 1, 1, 0, 1}, {0, 0, 0, 0, 0, 0, 1, 1, 1, 0}};
    try (VectorIndex index = index(CodecSettings.of(HAMMING, 10), rows, 1)) {
      for (float[] query : new float[][] {rows[0], {0x83, 0x40}, {(byte) 0x83, 0x40}}) {
        Hits hits = index.search(query, 2, EXHAUSTIVE);
        assertThat(List.of(hits.longId(0), hits.distance(0), hits.distance(1)))
            .isEqualTo(List.of(0L, 0f, 3f));
      }
      assertThatThrownBy(() -> index.search(new float[] {0.5f, 1}, 1))
          .hasMessageContaining("0.5 at position 0");
    }
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "1, 300", "7, 2", "100, 300"})
  void everyFamilyTakesTinyAndRepetitiveInput(int dim, int count) {
    float[][] distinct = Corpus.topical(3, dim, 1);
    float[][] rows =
        IntStream.range(0, count).mapToObj(row -> distinct[row % 3]).toArray(float[][]::new);
    CodecSettings usual = CodecSettings.of(L2, dim);
    for (CodecSettings settings :
        List.of(
            usual.withScan(pq(1, 8)),
            usual.withScan(pq(usual.width(), 5).perCluster()).withRotation(RotationKind.NONE),
            usual.withRotation(RotationKind.OPQ),
            usual.withReducedDim(Math.min(2, dim)),
            usual.withScan(FLAT),
            usual.withKeyframes(1))) {
      try (VectorIndex index = index(settings, rows, 16)) {
        Hits hits = index.search(distinct[0], 10);
        assertThat(hits.size()).as("%s", settings).isEqualTo(Math.min(10, count));
        assertThat(hits.longId(0) % 3).as("%s", settings).isZero();
      }
    }
  }
}
