package io.shardwright.spark.internal.kmeans;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.KMeans;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;

/**
 * K-means of any rows. It iterates on int8 points as a build does, and in the last iteration adds
 * up the rows themselves, so that each centroid is the true mean of its members.
 */
public final class Clustering {
  private static final int DRIVER_ROWS = 10_000;
  private static final int DRIVER_ROWS_PER_CENTROID = 16;
  private static final int TOP_LEVEL_ITERATIONS = 10;
  private static final long PARTITION_BYTES = 256L << 20;

  /** How the first centroids are found. */
  public enum Start {
    PLUS_PLUS,
    RANDOM,
    GIVEN,
    TWO_LEVELS
  }

  /** What to find; {@code given} is empty unless it is the start. */
  public record Options(
      int k,
      Start start,
      double[][] given,
      boolean isBalanced,
      int iterations,
      double tolerance,
      int restarts,
      long seed) {}

  /** The centroids of the clusters that have members, and the iterations of the best run. */
  public record Result(double[][] centroids, int iterations) {}

  private record Shape(int dim, long rows) implements Serializable {}

  private final JobContext job;
  private final Features features;
  private final Options options;
  private final JavaRDD<WeightedRows> rows;
  private final long count;
  private final int dim;
  private final int width;
  private final BroadcastValue<Transform> transform;
  private final PointBlock driverSample;
  private final JavaRDD<PointBlock> points;

  /** Reads the rows once, and keeps them in memory or on disk. */
  public Clustering(
      JobContext job, JavaRDD<WeightedRows> input, Features features, Options options) {
    this.job = job;
    this.features = features;
    this.options = options;
    JavaRDD<WeightedRows> cached = job.cache(input);
    List<Shape> shapes =
        job.collect(
            cached
                .map(block -> new Shape(block.dim(), block.size()))
                .glom()
                .flatMap(
                    some ->
                        some.stream().reduce((a, b) -> add(a, b, features)).stream().iterator()));
    Shape shape =
        shapes.stream()
            .reduce((a, b) -> add(a, b, features))
            .orElseThrow(() -> new BadInputException("K-means needs a row with a weight above 0."));
    count = shape.rows;
    dim = shape.dim;
    CodecSettings space = CodecSettings.of(Metric.L2, dim);
    width = space.width();
    // Each partition adds up its own copy of every cluster, so fewer partitions are cheaper.
    long partitions = count * width / PARTITION_BYTES + job.sparkContext().defaultParallelism();
    rows = cached.coalesce((int) Math.min(partitions, cached.getNumPartitions()));

    double share = Math.max(DRIVER_ROWS, (double) options.k * DRIVER_ROWS_PER_CENTROID) / count;
    WeightedRows raw =
        WeightedRows.concatenate(job.collect(cached.map(block -> block.sample(share))), dim);
    BroadcastValue<Transform> shared =
        job.broadcast(Transform.fit(space, raw.vectors(), raw.size(), options.seed));
    transform = shared;
    driverSample = raw.toPoints(shared.value(), width);
    points =
        job.cache(
            rows.map(block -> block.toPoints(shared.value(), space.width()))
                .mapPartitions(PointBlock::enlarged));
  }

  public Result run() {
    Lloyd lloyd = new Lloyd(job, Device.CPU, width, options.isBalanced, options.seed);
    Lloyd.Result best = runOnce(lloyd, options.seed);
    for (int run = 1; run < options.restarts && options.start != Start.GIVEN; run++) {
      Lloyd.Result other = runOnce(lloyd, options.seed + run * 0x9e3779b97f4a7c15L);
      best = other.cost() < best.cost() ? other : best;
    }
    BroadcastValue<Transform> shared = transform;
    int size = width;
    JavaRDD<Assignment.Summands> exact =
        rows.map(
            block ->
                new Assignment.Summands(block.toPoints(shared.value(), size), block.vectors()));
    double[][] centroids = trueMeans(lloyd.assign(exact, best.centroids(), dim));
    return new Result(centroids, best.iterations() + 1);
  }

  private Lloyd.Result runOnce(Lloyd lloyd, long seed) {
    int k = Math.min(options.k, driverSample.size());
    if (options.start != Start.TWO_LEVELS) {
      return iterate(lloyd, points, start(k, seed));
    }
    int top = (int) Math.ceil(Math.sqrt(k));
    float[] topLevel = KMeans.train(driverSample.points(), top, TOP_LEVEL_ITERATIONS, seed);
    return new TwoLevelKMeans(lloyd, points, count, driverSample.points(), topLevel)
        .run(k, seed, (grouped, start) -> iterate(lloyd, grouped, start));
  }

  private Lloyd.Result iterate(Lloyd lloyd, JavaRDD<PointBlock> over, float[] start) {
    Consumer<float[]> constrain = features.isCosine() ? ontoUnitSphere() : centroids -> {};
    if (options.iterations > 1) {
      return lloyd.run(over, start, options.iterations - 1, options.tolerance, constrain);
    }
    // The only iteration is the last one; this pass just scores the start against other starts.
    Lloyd.Result scored = lloyd.run(over, start, 1, 0);
    return new Lloyd.Result(start, scored.weights(), scored.cost(), 0);
  }

  private float[] start(int k, long seed) {
    return switch (options.start) {
      case GIVEN -> working(Arrays.stream(options.given).map(features::checked).toList());
      case RANDOM -> Seeding.random(driverSample, k, width, seed);
      case PLUS_PLUS, TWO_LEVELS -> Seeding.plusPlus(driverSample, k, width, seed);
    };
  }

  /** The transform moves and scales the sphere on which cosine's centroids lie. */
  private Consumer<float[]> ontoUnitSphere() {
    double[] axis = new double[dim];
    axis[0] = 1;
    float[] origin = working(List.of(new double[dim]));
    double radius = distance(working(List.of(axis)), 0, origin);
    return centroids -> {
      for (int at = 0; at < centroids.length; at += width) {
        double length = distance(centroids, at, origin);
        for (int i = 0; i < width && length > 0; i++) {
          centroids[at + i] =
              (float) (origin[i] + (centroids[at + i] - origin[i]) * radius / length);
        }
      }
    };
  }

  private float[] working(List<double[]> vectors) {
    float[] raw = new float[vectors.size() * dim];
    for (int row = 0; row < vectors.size(); row++) {
      if (vectors.get(row).length != dim) {
        throw new BadInputException(
            "An initial centroid has "
                + vectors.get(row).length
                + " values, and the rows "
                + dim
                + ".");
      }
      for (int i = 0; i < dim; i++) {
        raw[row * dim + i] = (float) vectors.get(row)[i];
      }
    }
    float[] working = new float[vectors.size() * width];
    transform.value().apply(raw, vectors.size(), working);
    return working;
  }

  private double[][] trueMeans(Assignment last) {
    List<ClusterMean> clusters = last.means();
    // Under cosine, opposite directions cancel and leave a mean with none. A member stands in.
    Map<Integer, float[]> members =
        last.members(
            clusters.stream()
                .filter(one -> features.isCosine() && distance(one.mean(), 0, new float[dim]) == 0)
                .map(ClusterMean::number)
                .toList());
    return clusters.stream()
        .map(cluster -> members.getOrDefault(cluster.number(), cluster.mean()))
        .map(row -> features.checked(IntStream.range(0, dim).mapToDouble(i -> row[i]).toArray()))
        .toArray(double[][]::new);
  }

  private static double distance(float[] rows, int at, float[] other) {
    double squares = 0;
    for (int i = 0; i < other.length; i++) {
      double difference = rows[at + i] - other[i];
      squares += difference * difference;
    }
    return Math.sqrt(squares);
  }

  private static Shape add(Shape one, Shape other, Features features) {
    features.checkLength(other.dim, one.dim);
    return new Shape(one.dim, one.rows + other.rows);
  }
}
