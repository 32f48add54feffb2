package io.shardwright.spark.internal.kmeans;

import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.KMeans;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.kmeans.PointBlock.Member;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiFunction;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import scala.Tuple2;

/**
 * Two-level k-means, for builds and for {@code FastKMeans}. Points are grouped by their top-level
 * centroid, one task trains each group's share of the centroids, and iterations over all follow.
 * Neither the groups' partitions nor their order depend on how the points were partitioned.
 */
public final class TwoLevelKMeans {
  /** A group beyond this size is cut into random slices, each of which counts as a group. */
  private static final long MAX_GROUP_BYTES = 128L << 20;

  private static final long PARTITION_BYTES = 48L << 20;
  private static final int ITERATIONS = 8;

  private final JobContext job;
  private final Device device;
  private final int width;
  private final JavaPairRDD<Integer, PointBlock> groups;

  /** By group: its weight, with copies of a point counted once, and its distinct points. */
  private final Map<Integer, Size> sizes = new TreeMap<>();

  private record Size(double weight, int distinct) implements Serializable {}

  /**
   * Shuffles and caches about {@code count} points.
   *
   * @param driverSample a sample of them, which shows the groups that are too large
   */
  public TwoLevelKMeans(
      Lloyd lloyd, JavaRDD<PointBlock> points, long count, Points driverSample, float[] topLevel) {
    // Local copies, so that the tasks below don't capture this object.
    Device device = lloyd.device();
    int width = lloyd.width();
    this.job = lloyd.job();
    this.device = device;
    this.width = width;
    Router router = Router.flat(Centroids.of(topLevel, topLevel.length / width, width));
    int[] firstSlices = firstSlices(router, topLevel.length / width, driverSample, count, width);
    BroadcastValue<Router> shared = job.broadcast(router);
    long pairs = (count * width - 1) / (2 * PARTITION_BYTES) + 1;
    int partitions = (int) Math.min(2 * pairs, firstSlices[firstSlices.length - 1]);
    groups =
        JavaPairRDD.fromJavaRDD(
            job.cache(
                points
                    .mapPartitionsToPair(
                        blocks -> cut(blocks, device.finder(shared.value()), firstSlices, width))
                    .partitionBy(new HashPartitioner(partitions))
                    .mapPartitions(gathered -> sorted(gathered, width))));
    job.collect(groups.mapValues(group -> size(group, width)).map(size -> size))
        .forEach(size -> sizes.put(size._1(), size._2()));
  }

  /**
   * Finds {@code k} centroids, and frees the cached points.
   *
   * @param iterate runs the iterations over all points, from the groups' centroids
   */
  public Lloyd.Result run(
      int k, long seed, BiFunction<JavaRDD<PointBlock>, float[], Lloyd.Result> iterate) {
    Lloyd.Result result = iterate.apply(groups.values(), trainGroups(k, seed));
    groups.unpersist(false);
    return result;
  }

  /** Trains {@code k} centroids in all. With fewer distinct points, some are copies. */
  private float[] trainGroups(int k, long seed) {
    HashMap<Integer, Integer> shares = shares(k);
    int dim = width;
    Device on = device;
    List<Tuple2<Integer, float[]>> trained =
        job.collectInRounds(
            (long) k * width * Float.BYTES,
            round ->
                groups
                    .filter(group -> round.has(group._1()) && shares.containsKey(group._1()))
                    .map(
                        group -> {
                          Points points = distinct(group._2(), dim).points();
                          int share = shares.getOrDefault(group._1(), 0);
                          return new Tuple2<>(
                              group._1(),
                              KMeans.train(
                                  points, share, ITERATIONS, seed + group._1(), on::finder));
                        }));
    Map<Integer, float[]> byGroup = new TreeMap<>();
    trained.forEach(group -> byGroup.put(group._1(), group._2()));
    float[] centroids = new float[k * width];
    int filled = 0;
    for (float[] some : byGroup.values()) {
      System.arraycopy(some, 0, centroids, filled, some.length);
      filled += some.length;
    }
    for (; filled < centroids.length; filled += width) {
      System.arraycopy(centroids, 0, centroids, filled, width);
    }
    return centroids;
  }

  /** Hands out centroids one by one, each to the group with the most weight per centroid so far. */
  private HashMap<Integer, Integer> shares(int k) {
    record Claim(int group, Size size, int share) {
      double strength() {
        return size.weight / (share + 0.25);
      }
    }
    PriorityQueue<Claim> claims =
        new PriorityQueue<>(
            Comparator.comparingDouble(Claim::strength).reversed().thenComparingInt(Claim::group));
    sizes.forEach((group, size) -> claims.add(new Claim(group, size, 0)));
    HashMap<Integer, Integer> shares = new HashMap<>();
    for (int left = k; left > 0 && !claims.isEmpty(); left--) {
      Claim claim = claims.remove();
      shares.put(claim.group, claim.share + 1);
      if (claim.share + 1 < claim.size.distinct) {
        claims.add(new Claim(claim.group, claim.size, claim.share + 1));
      }
    }
    return shares;
  }

  /** For each group, and for one past the last, the number of its first slice. */
  private static int[] firstSlices(
      Router router, int groups, Points driverSample, long count, int width) {
    int[] nearest = new int[driverSample.size()];
    router.finder().nearest(driverSample, nearest, new float[nearest.length]);
    int[] members = new int[groups];
    Arrays.stream(nearest).forEach(group -> members[group]++);
    int[] first = new int[groups + 1];
    for (int group = 0; group < groups; group++) {
      double bytes = (double) members[group] / driverSample.size() * count * width;
      first[group + 1] = first[group] + 1 + (int) (bytes / MAX_GROUP_BYTES);
    }
    return first;
  }

  private static Iterator<Tuple2<Integer, PointBlock>> cut(
      Iterator<PointBlock> blocks, CentroidFinder finder, int[] firstSlices, int width) {
    return Iterators.flatMap(
        // Small pieces would cost more to serialize than to copy.
        PointBlock.enlarged(blocks),
        block -> {
          int[] nearest = new int[block.size()];
          finder.nearest(block.points(), nearest, new float[nearest.length]);
          Map<Integer, List<Member>> slices = new HashMap<>();
          for (int row = 0; row < nearest.length; row++) {
            int first = firstSlices[nearest[row]];
            int slice = Math.floorMod(block.keys()[row], firstSlices[nearest[row] + 1] - first);
            slices
                .computeIfAbsent(first + slice, s -> new ArrayList<>())
                .add(new Member(block, row));
          }
          return slices.entrySet().stream()
              .map(slice -> new Tuple2<>(slice.getKey(), PointBlock.of(slice.getValue(), width)))
              .iterator();
        });
  }

  private static Iterator<Tuple2<Integer, PointBlock>> sorted(
      Iterator<Tuple2<Integer, PointBlock>> pieces, int width) {
    return Iterators.byKey(pieces).entrySet().stream()
        .map(group -> new Tuple2<>(group.getKey(), PointBlock.sorted(group.getValue(), width)))
        .iterator();
  }

  private static Size size(PointBlock group, int width) {
    List<Member> members = distinctMembers(group, width);
    double weight = members.stream().mapToDouble(member -> group.weights()[member.row()]).sum();
    return new Size(weight, members.size());
  }

  private static PointBlock distinct(PointBlock group, int width) {
    List<Member> members = distinctMembers(group, width);
    return members.size() == group.size() ? group : PointBlock.of(members, width);
  }

  /** Copies of a point need no more centroids than the point does. */
  private static List<Member> distinctMembers(PointBlock group, int width) {
    Int8Rows rows = group.points().rows();
    Set<Long> seen = new HashSet<>();
    List<Member> members = new ArrayList<>();
    for (int row = 0; row < group.size(); row++) {
      // The rotation spreads any difference over all values, so hashing the first 64 is enough.
      long hash = Ids.hash(rows.values(), row * width, Math.min(width, 64));
      if (seen.add(hash + Float.floatToRawIntBits(rows.square(row)))) {
        members.add(new Member(group, row));
      }
    }
    return members;
  }
}
