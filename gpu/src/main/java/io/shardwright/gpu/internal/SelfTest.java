package io.shardwright.gpu.internal;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.PairFilter;
import io.shardwright.format.internal.links.Products;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.train.ModelTrainer;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.gpu.internal.driver.Gpu;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.NearestSets;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs every kernel on a small batch, on both the GPU and the CPU. */
final class SelfTest {
  private static final int DIM = 90;
  private static final int SCAN_DIM = 32;

  /** Few enough for the encoder and the finder to compare them all. */
  private static final int ROWS = 48;

  /** Enough for several groups. */
  private static final int MANY_CLUSTERS = 600;

  /** About three groups, so that the scan stops early and its last group often holds the best. */
  private static final int REACH = 64;

  private static final int FEW_CLUSTERS = 70;

  private SelfTest() {}

  /** Throws, and retires the GPU, unless every bit agrees. */
  static void run(Gpu gpu) {
    Random random = new Random(1);
    float[] raw = new float[(MANY_CLUSTERS + ROWS) * DIM];
    for (int i = 0; i < raw.length; i++) {
      raw[i] = (float) random.nextGaussian();
    }
    CodecSettings settings = CodecSettings.of(Metric.COSINE, DIM);
    float[] working = compareCodes(gpu, settings, raw);
    compareCodes(gpu, settings.withScanDim(SCAN_DIM), raw);
    int width = settings.width();
    Router router = Router.inLevels(centroids(working, MANY_CLUSTERS, width), REACH, 1);
    compareSums(gpu, router, Points.of(working, ROWS, width));
    compareProducts(gpu, Points.of(working, MANY_CLUSTERS, width).rows());
  }

  /** The first call compares all of so few points with the CPU. */
  private static void compareProducts(Gpu gpu, Int8Rows rows) {
    Products.Candidates some = new Products.Candidates(rows, 1, FEW_CLUSTERS + 1, FEW_CLUSTERS, 0);
    int[] owners = IntStream.range(0, ROWS).toArray();
    new GpuProducts(gpu, 1).offer(rows, owners, ROWS, some, new NearestSets(ROWS, 1));
  }

  /** Returns the working rows. */
  private static float[] compareCodes(Gpu gpu, CodecSettings settings, float[] raw) {
    int width = settings.width();
    Transform transform = Transform.fit(settings, raw, MANY_CLUSTERS, 1);
    float[] working = new float[(MANY_CLUSTERS + ROWS) * width];
    transform.apply(raw, MANY_CLUSTERS + ROWS, working);
    Centroids few = centroids(working, FEW_CLUSTERS, width);
    Model model = ModelTrainer.train(settings, transform, few, working, ROWS, 1);
    RowBatch rows = new RowBatch(DIM, ROWS);
    for (int row = 0; row < ROWS; row++) {
      rows.add(new byte[0], Arrays.copyOfRange(raw, row * DIM, (row + 1) * DIM), new byte[0]);
    }
    new GpuEncoder(gpu, model)
        .encode(
            rows,
            new int[ROWS],
            new byte[ROWS * model.recordBytes()],
            keepingHalf(raw, settings.fullWidth()));
    return working;
  }

  /** With the floors of inner products, about half of all pairs stay in. */
  private static BatchEncoder.Observer keepingHalf(float[] values, int width) {
    Int8Rows queries = Points.of(values, FEW_CLUSTERS, width).rows();
    float[] zeros = new float[FEW_CLUSTERS];
    return new BatchEncoder.Observer() {
      @Override
      public void accept(RowBatch rows, float @Nullable [] full) {}

      @Override
      public PairFilter filter() {
        return new PairFilter(queries, zeros, zeros, true, 0);
      }
    };
  }

  /** Of the later half of the rows to be encoded, which are then very near, and those after. */
  private static Centroids centroids(float[] working, int count, int width) {
    return Centroids.of(
        Arrays.copyOfRange(working, ROWS / 2 * width, working.length), count, width);
  }

  static void compareSums(Gpu gpu, Router router, Points points) {
    int clusters = router.centroids().size();
    float[] actual = sums(new GpuFinder(gpu, router), points, clusters);
    new SpotCheck(gpu)
        .require(Arrays.equals(actual, sums(router.finder(), points, clusters)), "sums");
  }

  private static float[] sums(CentroidFinder finder, Points points, int clusters) {
    float[] sums = new float[clusters * points.width()];
    finder.nearestWithSums(points, new int[points.size()], new float[points.size()], sums);
    return sums;
  }
}
