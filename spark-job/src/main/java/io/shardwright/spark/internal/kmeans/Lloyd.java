package io.shardwright.spark.internal.kmeans;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Reseeding;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * K-means iterations over all points and all centroids. Sums are added in the order of the
 * partitions, so a rerun gives the same bits. Executors add large ones, and the driver then
 * receives each mean once.
 *
 * @param isBalanced whether tiny clusters make way for splitting giant ones, as empty ones do, and
 *     many centroids are searched in two levels
 */
public record Lloyd(JobContext job, Device device, int width, boolean isBalanced, long seed) {
  /** The sums of so many clusters travel together. */
  private static final int CLUSTERS_PER_PAGE = 256;

  /**
   * Where all partitions' sums hold no more values than this, a shuffle costs more than it saves.
   */
  private static final long MOST_VALUES_FOR_DRIVER = 4 << 20;

  /**
   * Where the iterations ended.
   *
   * @param weights each cluster's, in the last assignment; and so the {@code cost}
   */
  public record Result(float[] centroids, double[] weights, double cost, int iterations) {}

  /**
   * Iterates at least once.
   *
   * @param tolerance it stops early when an iteration lowers the cost by no more than this share
   */
  public Result run(JavaRDD<PointBlock> points, float[] start, int iterations, double tolerance) {
    return run(points, start, iterations, tolerance, centroids -> {});
  }

  /** As above; {@code constrain} may move the centroids after each iteration. */
  Result run(
      JavaRDD<PointBlock> points,
      float[] start,
      int iterations,
      double tolerance,
      Consumer<float[]> constrain) {
    JavaRDD<Summands> summands = points.map(block -> new Summands(block, null));
    float[] centroids = start.clone();
    double lastCost = Double.POSITIVE_INFINITY;
    for (int done = 1; ; done++) {
      List<Cluster> clusters = assign(summands, centroids);
      double[] weights = new double[centroids.length / width];
      Map<Integer, float[]> members = new HashMap<>();
      double cost = 0;
      for (Cluster cluster : clusters) {
        System.arraycopy(cluster.mean(), 0, centroids, cluster.number() * width, width);
        weights[cluster.number()] = cluster.weight();
        cost += cluster.cost();
        if (!cluster.isUniform()) {
          members.put(cluster.number(), cluster.member());
        }
      }
      constrain.accept(centroids);
      // A cluster that is split needs another iteration to settle.
      if (done >= iterations
          || (Reseeding.apply(centroids, weights, members::get, isBalanced) == 0
              && Math.abs(lastCost - cost) <= tolerance * cost)) {
        return new Result(centroids, weights, cost, done);
      }
      lastCost = cost;
    }
  }

  /** Points, and the rows to add up in their place, if any. */
  record Summands(PointBlock block, float @Nullable [] rows) {
    float[] newRow(int width) {
      return new float[rows == null ? width : rows.length / block.size()];
    }

    void get(int row, float[] into) {
      if (rows == null) {
        block.points().get(row, into);
      } else {
        System.arraycopy(rows, row * into.length, into, 0, into.length);
      }
    }
  }

  /** One assignment: the clusters that have members, in order. */
  List<Cluster> assign(JavaRDD<Summands> points, float[] floats) {
    int count = floats.length / width;
    Centroids centroids = Centroids.of(floats, count, width);
    BroadcastValue<Router> router =
        job.broadcast(isBalanced ? Router.of(centroids, seed) : Router.flat(centroids));
    Device on = device;
    int dim = width;
    JavaPairRDD<Integer, Page> pages =
        points.mapPartitionsToPair(blocks -> sum(blocks, on.finder(router.value()), dim));
    List<Cluster> clusters =
        (long) points.getNumPartitions() * floats.length <= MOST_VALUES_FOR_DRIVER
            ? merge(job.collect(pages.values()))
            : mergeOnExecutors(pages, count);
    router.release();
    return clusters;
  }

  private List<Cluster> mergeOnExecutors(JavaPairRDD<Integer, Page> pages, int count) {
    int reducers = Math.min(pages.getNumPartitions(), (count - 1) / CLUSTERS_PER_PAGE + 1);
    JavaRDD<List<Cluster>> merged =
        pages.partitionBy(new HashPartitioner(reducers)).values().glom().map(Lloyd::merge);
    return job.collect(merged).stream()
        .flatMap(List::stream)
        .sorted(Comparator.comparingInt(Cluster::number))
        .toList();
  }

  @DefaultSerializer(JavaSerializer.class)
  private record Page(int partition, List<Cluster> clusters) implements Serializable {}

  private static Iterator<Tuple2<Integer, Page>> sum(
      Iterator<Summands> blocks, CentroidFinder finder, int width) {
    Map<Integer, Cluster.Sum> sums = new HashMap<>();
    while (blocks.hasNext()) {
      Summands summands = blocks.next();
      PointBlock block = summands.block;
      int[] clusters = new int[block.size()];
      float[] distances = new float[block.size()];
      finder.nearest(block.points(), clusters, distances);
      if (summands.rows == null && block.isUnweighted()) {
        addOnDevice(block.points(), clusters, distances, finder, sums);
        continue;
      }
      float[] point = summands.newRow(width);
      for (int row = 0; row < clusters.length; row++) {
        summands.get(row, point);
        sums.computeIfAbsent(clusters[row], cluster -> new Cluster.Sum(point))
            .add(point, block.weights()[row], distances[row]);
      }
    }
    Map<Integer, Page> pages = new HashMap<>();
    int partition = TaskContext.getPartitionId();
    sums.forEach(
        (cluster, sum) ->
            pages
                .computeIfAbsent(
                    cluster / CLUSTERS_PER_PAGE, page -> new Page(partition, new ArrayList<>()))
                .clusters
                .add(sum.finish(cluster)));
    return pages.entrySet().stream().map(e -> new Tuple2<>(e.getKey(), e.getValue())).iterator();
  }

  /** A block meets few of the clusters, and the device adds up only those. */
  private static void addOnDevice(
      Points points,
      int[] clusters,
      float[] distances,
      CentroidFinder finder,
      Map<Integer, Cluster.Sum> sums) {
    int[] met = distinct(clusters);
    int[] places = new int[clusters.length];
    Cluster.Sum[] own = new Cluster.Sum[met.length];
    float[] point = new float[points.width()];
    for (int row = 0; row < clusters.length; row++) {
      int place = Arrays.binarySearch(met, clusters[row]);
      places[row] = place;
      if (own[place] == null || own[place].isUniform()) {
        points.get(row, point);
        own[place] = sums.computeIfAbsent(clusters[row], cluster -> new Cluster.Sum(point));
      }
      own[place].count(point, 1, distances[row]);
    }
    float[] totals = new float[met.length * point.length];
    finder.sum(points, places, totals);
    for (int place = 0; place < met.length; place++) {
      own[place].addTotal(totals, place * point.length);
    }
  }

  private static int[] distinct(int[] clusters) {
    BitSet met = new BitSet();
    IntStream.of(clusters).forEach(met::set);
    return met.stream().toArray();
  }

  private static List<Cluster> merge(List<Page> parts) {
    List<Page> pages = new ArrayList<>(parts);
    pages.sort(Comparator.comparingInt(Page::partition));
    Map<Integer, Cluster> merged = new TreeMap<>();
    for (Page page : pages) {
      page.clusters.forEach(part -> merged.merge(part.number(), part, Cluster::plus));
    }
    return new ArrayList<>(merged.values());
  }
}
