package io.shardwright.gpu.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.KMeans;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.CpuEncoder;
import io.shardwright.format.internal.encode.PairFilter;
import io.shardwright.format.internal.links.Products;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.ScanSettings;
import io.shardwright.gpu.internal.driver.Gpu;
import io.shardwright.gpu.internal.driver.Memory;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.NearestSets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The GPU against the CPU, bit for bit. These run on the stand-in and on real hardware alike. */
@EnabledIfEnvironmentVariable(
    named = "SHARDWRIGHT_TEST_GPU",
    matches = "standin|real",
    disabledReason = "gpu/test.sh runs these")
class GpuAgreesTest {
  private final Gpu gpu = new Gpu(0);

  @AfterEach
  void nothingStaysAllocated() {
    assertThat(gpu.memory().held(Memory.Kind.OVERFLOW)).isZero();
    gpu.close();
    for (Memory.Kind kind : Memory.Kind.values()) {
      assertThat(gpu.memory().held(kind)).as(kind.name()).isZero();
    }
  }

  @ParameterizedTest(name = "{0} values, {1} points, {2} candidates in runs of {3}")
  @CsvSource({
    "32, 1, 1, 1",
    "96, 33, 131, 65",
    "384, 600, 70, 512",
    "64, 70, 511, 43",
    "32, 9, 9, 4"
  })
  void findsTheNeighboursThatTheCpuFinds(int width, int size, int count, int run) {
    Random random = new Random(count);
    float[] values = new float[(size + count) * width];
    for (int i = 0; i < values.length; i++) {
      // Copies of rows give ties, and distances that round to below zero.
      values[i] =
          i >= width && i / width % 5 == 0 ? values[i - width] : (float) random.nextGaussian();
    }
    Int8Rows rows = Points.of(values, size + count, width).rows();
    Products.Candidates some = new Products.Candidates(rows, size / 2, count, run, 1 << 31);
    int[] owners = IntStream.range(0, size).map(point -> size - 1 - point).toArray();
    NearestSets expected = new NearestSets(size, 33);
    NearestSets actual = new NearestSets(size, 33);
    new Products.OnCpu().offer(rows, owners, size, some, expected);
    new GpuProducts(gpu, 1).offer(rows, owners, size, some, actual);
    assertThat(expected.count(0)).isPositive();
    assertThat(actual).usingRecursiveComparison().isEqualTo(expected);
  }

  @ParameterizedTest(name = "{0}, {1} scanned, {2} queries, {3} rows")
  @CsvSource({"L2, 0, 1, 1", "COSINE, 0, 130, 530", "COSINE, 32, 64, 65", "IP, 0, 65, 70"})
  void keepsThePairsThatTheCpuKeeps(Metric metric, int scanDim, int queries, int count) {
    Fixture fixture = Fixture.of(CodecSettings.of(metric, 96).withScanDim(scanDim), 9, count);
    float[] full = new float[count * 96];
    fixture.model().transform().toFull(fixture.rows().vectors(), 0, count, full);
    Int8Rows rounded = Points.of(full, count, 96).rows();
    float[] slacks = new float[queries];
    float[] floors = new float[queries];
    for (int query = 0; query < queries; query++) {
      slacks[query] = query % 7;
      floors[query] = query % 5 == 0 ? Float.NEGATIVE_INFINITY : -rounded.square(query) / 3;
    }
    Int8Rows asked = Points.of(full, queries, 96).rows();
    PairFilter filter = new PairFilter(asked, slacks, floors, metric == Metric.IP, 0.01f);
    List<Integer> kept = new ArrayList<>();
    BatchEncoder.Observer observer =
        new BatchEncoder.Observer() {
          @Override
          public void accept(RowBatch rows, float[] whole) {
            throw new AssertionError("the rows were left to the CPU");
          }

          @Override
          public PairFilter filter() {
            return filter;
          }

          @Override
          public void acceptKept(RowBatch rows, int row, int[] found, int size) {
            Arrays.stream(found, 0, size).sorted().forEach(at -> kept.add(row * queries + at));
          }
        };
    BatchEncoder encoder = new GpuEncoder(gpu, fixture.model());

    assertThat(fixture.encode((rows, lists, out) -> encoder.encode(rows, lists, out, observer)))
        .isEqualTo(fixture.onCpu());
    assertThat(kept)
        .isNotEmpty()
        .isEqualTo(
            IntStream.range(0, count * queries)
                .filter(pair -> filter.keeps(rounded, pair / queries, pair % queries))
                .boxed()
                .toList());
  }

  @ParameterizedTest(name = "{0}, {1} values, {2}, {3} clusters, {4} rows")
  @CsvSource({
    "L2, 1, INT8, 1, 1",
    "COSINE, 7, INT2, 3, 33",
    "IP, 100, INT4, 65, 70",
    "L2, 128, INT6, 512, 40",
    "COSINE, 384, INT8, 130, 530",
    "L2, 784, FLOAT16, 17, 31",
    "IP, 33, FLOAT32, 5, 20",
    "COSINE, 64, NONE, 64, 32",
    "COSINE, 96, INT8, 513, 90",
    "L2, 32, INT8, 5000, 300",
    "L2, 2, INT8, 700, 50",
    "IP, 8192, INT8, 2, 3",
  })
  void encodesTheBytesOfTheCpu(Metric metric, int dim, DeltaKind delta, int clusters, int rows) {
    Fixture fixture = Fixture.of(CodecSettings.of(metric, dim).withDelta(delta), clusters, rows);
    assertThat(fixture.encode(new GpuEncoder(gpu, fixture.model()))).isEqualTo(fixture.onCpu());
  }

  @ParameterizedTest(name = "{0}, {1} values, {2} scanned, {3}, {4} clusters, {5} rows")
  @CsvSource({
    "L2, 33, 32, INT2, 1, 1",
    "COSINE, 768, 128, INT8, 130, 270",
    "IP, 300, 160, INT4, 65, 70",
    "L2, 784, 96, FLOAT16, 17, 31",
    "COSINE, 100, 64, INT6, 600, 90",
    "IP, 70, 32, FLOAT32, 5, 20",
    "L2, 4096, 32, INT8, 40, 3",
  })
  void encodesANarrowScanTierAsTheCpuDoes(
      Metric metric, int dim, int scanDim, DeltaKind delta, int clusters, int rows) {
    CodecSettings settings = CodecSettings.of(metric, dim).withDelta(delta).withScanDim(scanDim);
    Fixture fixture = Fixture.of(settings, clusters, rows);
    assertThat(fixture.model().transform().hasScanPca()).isTrue();
    assertThat(GpuEncoder.supports(fixture.model())).isTrue();
    assertThat(fixture.encode(new GpuEncoder(gpu, fixture.model()))).isEqualTo(fixture.onCpu());
  }

  @Test
  void encodesDeltasFromTheCodesAsTheCpuDoes() {
    Fixture fixture =
        Fixture.of(CodecSettings.of(Metric.L2, 70).withCoding(DeltaCoding.PLAIN), 7, 80);
    assertThat(fixture.encode(new GpuEncoder(gpu, fixture.model()))).isEqualTo(fixture.onCpu());
  }

  @ParameterizedTest
  @CsvSource({"true", "false"})
  void assignsForACodecThatItDoesNotEncode(boolean isTrellis) {
    CodecSettings usual = CodecSettings.of(Metric.L2, 48);
    CodecSettings settings =
        isTrellis ? usual.withScanDim(32).withTrellis(20) : usual.withScan(ScanSettings.pq(6, 5));
    Fixture fixture = Fixture.of(settings, 7, 80);
    assertThat(GpuEncoder.supports(fixture.model())).isFalse();
    GpuFinder finder = new GpuFinder(gpu, fixture.model().router());
    assertThat(fixture.encode(new CpuEncoder(fixture.model(), finder))).isEqualTo(fixture.onCpu());
  }

  @Test
  @Timeout(120)
  void givesItsMemoryBackWhenIdle() throws InterruptedException {
    Fixture fixture = Fixture.of(CodecSettings.of(Metric.L2, 20), 6, 50);
    fixture.encode(new GpuEncoder(gpu, fixture.model()));
    assertThat(gpu.memory().held(Memory.Kind.MODEL)).isPositive();
    while (Stream.of(Memory.Kind.values()).anyMatch(kind -> gpu.memory().held(kind) > 0)) {
      Thread.sleep(100);
    }
    assertThat(fixture.encode(new GpuEncoder(gpu, fixture.model()))).isEqualTo(fixture.onCpu());
  }

  @Test
  void trainsTheCentroidsOfTheCpu() {
    Points points = Fixture.small().points();
    assertThat(KMeans.train(points, 11, 4, 5, router -> new GpuFinder(gpu, router)))
        .isEqualTo(KMeans.train(points, 11, 4, 5));
  }

  @Test
  void addsUpPointsAsTheCpuDoesOverSeveralBatches() {
    Fixture fixture = Fixture.small();
    Points points = fixture.points();
    int[] rows = new Random(1).ints(points.size(), 0, 5).toArray();
    float[][] sums = new float[2][6 * points.width()];
    Arrays.fill(sums[0], 1);
    new GpuFinder(gpu, fixture.model().router()).sum(points, rows, sums[0]);
    fixture.model().router().finder().sum(points, rows, sums[1]);
    assertThat(sums[0]).isEqualTo(sums[1]);
  }

  @Test
  void routesLikeTheCpuAmongCentroidsThatAreAllEqual() {
    Points points = Fixture.of(CodecSettings.of(Metric.L2, 20), 1, 70).points();
    Router router = Router.inLevels(Centroids.of(new float[4500 * 32], 4500, 32), 1024, 1);
    int[][] clusters = new int[2][70];
    new GpuFinder(gpu, router).nearest(points, clusters[0], new float[70]);
    router.finder().nearest(points, clusters[1], new float[70]);
    assertThat(clusters[0]).isEqualTo(clusters[1]);
  }

  @Test
  void refusesABadRowInTheWordsOfTheCpuAndGoesOnWorking() {
    Fixture fixture = Fixture.of(CodecSettings.of(Metric.L2, 10), 4, 9);
    float good = fixture.rows().vectors()[55];
    fixture.rows().vectors()[55] = 1e30f;
    assertThatThrownBy(() -> fixture.encode(new GpuEncoder(gpu, fixture.model())))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("1.0E30");
    fixture.rows().vectors()[55] = good;
    assertThat(fixture.encode(new GpuEncoder(gpu, fixture.model()))).isEqualTo(fixture.onCpu());
  }

  @Test
  void servesMoreThreadsThanItHasLanesWithOneCopyOfTheModel() {
    Fixture fixture = Fixture.of(CodecSettings.of(Metric.L2, 20), 6, 50);
    fixture.encode(new GpuEncoder(gpu, fixture.model()));
    long modelBytes = gpu.memory().held(Memory.Kind.MODEL);
    ExecutorService threads = Executors.newFixedThreadPool(8);
    try {
      List<CompletableFuture<Fixture.Encoded>> results =
          Stream.generate(() -> new GpuEncoder(gpu, fixture.model()))
              .limit(16)
              .map(encoder -> CompletableFuture.supplyAsync(() -> fixture.encode(encoder), threads))
              .toList();
      assertThat(results.stream().map(CompletableFuture::join)).containsOnly(fixture.onCpu());
    } finally {
      threads.shutdown();
    }
    assertThat(gpu.memory().held(Memory.Kind.MODEL)).isPositive().isEqualTo(modelBytes);
  }

  @Test
  void aTaskThatIsKilledWhileItHoldsMemoryLeavesNothingBehind() {
    Fixture fixture = Fixture.small();
    assertThatThrownBy(
            () ->
                gpu.use(
                    lane -> {
                      new DeviceRouter(lane, fixture.model().router(), "router");
                      lane.temporary(33 << 20);
                      assertThat(gpu.memory().held(Memory.Kind.OVERFLOW)).isPositive();
                      Thread.currentThread().interrupt();
                      fixture.encode(new GpuEncoder(gpu, fixture.model()));
                    }))
        .isInstanceOf(CancellationException.class);
    assertThat(Thread.interrupted()).isTrue();
    gpu.trim();
    assertThat(Stream.of(Memory.Kind.values()).map(gpu.memory()::held)).containsOnly(0L);
    assertThat(fixture.encode(new GpuEncoder(gpu, fixture.model()))).isEqualTo(fixture.onCpu());
  }
}
