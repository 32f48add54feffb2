package io.shardwright.spark.internal.kmeans;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.Threshold;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.function.Function;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * One pass that gives each point to its nearest centroid, and adds up each cluster. Sums are added
 * in the order of the partitions, so a rerun gives the same bits. Few sums go straight to the
 * driver. Many are shuffled and added on the executors, and the driver fetches each mean once, and
 * a member only of the clusters that it asks for.
 */
final class Assignment {
  /** The sums of so many clusters travel together. */
  private static final int CLUSTERS_PER_PAGE = 64;

  private final JobContext job;
  private final BroadcastValue<Router> router;
  private final long vectorBytes;
  private final long meansBytes;

  /** The clusters, if their sums went straight to the driver. */
  private final List<ClusterMean> collected;

  /** Otherwise, every partition's sums, shuffled by page. */
  private final @Nullable JavaPairRDD<Integer, Page> shuffled;

  /** Points, and the rows to add up in their place, if any. */
  record Summands(PointBlock block, float @Nullable [] rows) {

    void get(int row, float[] into) {
      if (rows == null) {
        block.points().get(row, into);
      } else {
        System.arraycopy(rows, row * into.length, into, 0, into.length);
      }
    }
  }

  /** {@code dim} is the length of what is added up. */
  Assignment(JobContext job, Device device, JavaRDD<Summands> points, Router centroids, int dim) {
    this.job = job;
    BroadcastValue<Router> shared = job.broadcast(centroids);
    router = shared;
    int count = centroids.centroids().size();
    vectorBytes = (long) dim * Float.BYTES + ClusterMean.OVERHEAD_BYTES;
    meansBytes = count * vectorBytes;

    JavaPairRDD<Integer, Page> pages =
        points.mapPartitionsToPair(blocks -> sum(blocks, device.finder(shared.value()), dim));
    long allSums = 2 * meansBytes * points.getNumPartitions();
    if (allSums <= Math.min(Threshold.DRIVER_SUMS.in(job), job.resultBytes())) {
      collected = merge(job.collect(pages.values()));
      shuffled = null;
    } else {
      int reducers = Math.min(pages.getNumPartitions(), (count - 1) / CLUSTERS_PER_PAGE + 1);
      collected = List.of();
      shuffled = pages.partitionBy(new HashPartitioner(reducers));
    }
  }

  /** The clusters that have members, in order. For a member, ask {@link #members}. */
  List<ClusterMean> means() {
    return fetch(meansBytes, number -> true, ClusterMean::withoutMember);
  }

  /** A member of each of these clusters. */
  Map<Integer, float[]> members(List<Integer> clusters) {
    HashSet<Integer> wanted = new HashSet<>(clusters);
    Map<Integer, float[]> members = new HashMap<>();
    if (!wanted.isEmpty()) {
      fetch(wanted.size() * vectorBytes, wanted::contains, ClusterMean::withoutMean)
          .forEach(cluster -> members.put(cluster.number(), cluster.member()));
    }
    return members;
  }

  void release() {
    router.release();
  }

  private interface Wanted extends IntPredicate, Serializable {}

  private List<ClusterMean> fetch(
      long bytes, Wanted wanted, Function<ClusterMean, ClusterMean> trim) {
    JavaPairRDD<Integer, Page> pages = shuffled;
    if (pages == null) {
      return collected.stream().filter(cluster -> wanted.test(cluster.number())).toList();
    }
    JavaRDD<ClusterMean> merged = pages.values().glom().flatMap(some -> merge(some).iterator());
    List<ClusterMean> clusters =
        job.collectInRounds(
            bytes,
            round ->
                merged
                    .filter(one -> round.has(one.number()) && wanted.test(one.number()))
                    .map(trim));
    clusters.sort(Comparator.comparingInt(ClusterMean::number));
    return clusters;
  }

  @DefaultSerializer(JavaSerializer.class)
  private record Page(int partition, List<ClusterMean> clusters) implements Serializable {}

  private static Iterator<Tuple2<Integer, Page>> sum(
      Iterator<Summands> blocks, CentroidFinder finder, int dim) {
    Map<Integer, ClusterMean.Sum> sums = new HashMap<>();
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
      float[] point = new float[dim];
      for (int row = 0; row < clusters.length; row++) {
        summands.get(row, point);
        sums.computeIfAbsent(clusters[row], cluster -> new ClusterMean.Sum(point))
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

  /** A block's points fall in few of the clusters, so the device keeps sums only for those. */
  private static void addOnDevice(
      Points points,
      int[] clusters,
      float[] distances,
      CentroidFinder finder,
      Map<Integer, ClusterMean.Sum> sums) {
    int[] met = distinct(clusters);
    int[] places = new int[clusters.length];
    ClusterMean.Sum[] own = new ClusterMean.Sum[met.length];
    float[] point = new float[points.width()];
    for (int row = 0; row < clusters.length; row++) {
      int place = Arrays.binarySearch(met, clusters[row]);
      places[row] = place;
      if (own[place] == null || own[place].isUniform()) {
        points.get(row, point);
        own[place] = sums.computeIfAbsent(clusters[row], cluster -> new ClusterMean.Sum(point));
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

  private static List<ClusterMean> merge(List<Page> parts) {
    List<Page> pages = new ArrayList<>(parts);
    pages.sort(Comparator.comparingInt(Page::partition));
    Map<Integer, ClusterMean> merged = new TreeMap<>();
    for (Page page : pages) {
      page.clusters.forEach(part -> merged.merge(part.number(), part, ClusterMean::plus));
    }
    return new ArrayList<>(merged.values());
  }
}
