package io.shardwright.format.internal.cluster;

import java.util.Arrays;
import java.util.Random;
import java.util.function.Function;

/** Lloyd's k-means on points that fit in memory, steered towards clusters of even size. */
public final class KMeans {
  private final Points points;
  private final int k;
  private final int width;
  private final Random random;
  private final Function<Router, CentroidFinder> finders;
  private final float[] centroids;
  private final float[] sums;
  private final int[] sizes;
  private final int[] clusters;
  private final float[] distances;

  private KMeans(Points points, int k, long seed, Function<Router, CentroidFinder> finders) {
    this.finders = finders;
    this.points = points;
    this.k = k;
    width = points.width();
    random = new Random(seed);
    centroids = new float[Math.multiplyExact(k, width)];
    sums = new float[centroids.length];
    sizes = new int[k];
    clusters = new int[points.size()];
    distances = new float[points.size()];
  }

  /** Returns {@code k} centroids, row after row. With too few distinct points, some are equal. */
  public static float[] train(Points points, int k, int iterations, long seed) {
    return train(points, k, iterations, seed, Router::finder);
  }

  /** As above, with iterations that run wherever the finders do. */
  public static float[] train(
      Points points, int k, int iterations, long seed, Function<Router, CentroidFinder> finders) {
    if (points.size() == 0 || k < 1) {
      throw new IllegalArgumentException(k + " centroids from " + points.size() + " points");
    }
    KMeans means = new KMeans(points, k, seed, finders);
    means.startAtRandomPoints();
    for (int iteration = 0; iteration < iterations; iteration++) {
      means.moveToMeans(seed + iteration);
      if (iteration < iterations - 2) {
        means.splitLargeClusters();
      }
    }
    return means.centroids;
  }

  private void startAtRandomPoints() {
    int count = points.size();
    int[] order = new int[count];
    Arrays.setAll(order, i -> i);
    for (int cluster = 0; cluster < k; cluster++) {
      int place = cluster % count;
      int drawn = place + random.nextInt(count - place);
      int point = order[drawn];
      order[drawn] = order[place];
      order[place] = point;
      points.rows().get(point, centroids, cluster * width);
    }
  }

  private void moveToMeans(long seed) {
    finders
        .apply(Router.of(Centroids.of(centroids, k, width), seed))
        .nearestWithSums(points, clusters, distances, sums);
    Arrays.fill(sizes, 0);
    for (int cluster : clusters) {
      sizes[cluster]++;
    }
    for (int cluster = 0; cluster < k; cluster++) {
      for (int i = cluster * width; sizes[cluster] > 0 && i < (cluster + 1) * width; i++) {
        centroids[i] = sums[i] / sizes[cluster];
      }
    }
  }

  private void splitLargeClusters() {
    int[] members = new int[k];
    Arrays.fill(members, -1);
    for (int point = 0; point < clusters.length; point++) {
      // A point that lies on its centroid can't split it.
      if (distances[point] > 1e-3f * points.rows().square(point)) {
        members[clusters[point]] = point;
      }
    }
    double[] weights = Arrays.stream(sizes).asDoubleStream().toArray();
    float[] member = new float[width];
    for (Reseeding.Split split :
        Reseeding.splits(weights, cluster -> members[cluster] >= 0, true)) {
      points.get(members[split.heavy()], member);
      split.apply(centroids, member);
    }
  }
}
