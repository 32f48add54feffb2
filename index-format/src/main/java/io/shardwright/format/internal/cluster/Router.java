package io.shardwright.format.internal.cluster;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.kernels.internal.Codebook;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * Finds the centroids near a row without comparing it with all of them. It orders the {@link
 * CentroidGroups}, scans the sign codes of the nearest, and scores a shortlist exactly. Immutable.
 */
public final class Router implements Serializable {
  private static final long serialVersionUID = 1L;

  /** Up to here, one query is compared with every centroid. */
  private static final int FLAT_FOR_QUERIES = 64;

  /** Up to here a batch is too, as its products are tiled. */
  private static final int FLAT_FOR_BATCHES = 512;

  /** Or while a row takes so few products, with some added for each comparison. */
  private static final int FLAT_PRODUCTS = 1 << 20;

  private static final int PRODUCTS_A_COMPARISON = 64;

  private static final int DEFAULT_SPARE = 12;

  final Centroids centroids;
  final transient @Nullable CentroidGroups groups;

  /** How many sign codes are scanned in the search for one centroid. */
  final int reach;

  /** How many more centroids than wanted are scored exactly. */
  final int spare;

  private final boolean isExact;

  Router(Centroids centroids, @Nullable CentroidGroups groups, int reach, int spare) {
    this(centroids, groups, reach, spare, areFew(centroids));
  }

  private Router(
      Centroids centroids, @Nullable CentroidGroups groups, int reach, int spare, boolean isExact) {
    this.isExact = isExact;
    this.centroids = centroids;
    this.groups = groups;
    this.reach = reach;
    this.spare = spare;
  }

  /** A router that compares with every centroid. */
  public static Router flat(Centroids centroids) {
    return new Router(centroids, null, centroids.size(), 0);
  }

  /** A router for assigning batches of points, as k-means does. */
  public static Router of(Centroids centroids, long seed) {
    return areFew(centroids) ? flat(centroids) : grouped(centroids, seed);
  }

  /** As {@link #of}, for the same clusters after a k-means iteration. It trains no groups anew. */
  public Router movedTo(Centroids moved) {
    return new Router(moved, groups == null ? null : groups.movedTo(moved), reach, spare);
  }

  /** For checks on small input: a router that assigns in two levels, however few the centroids. */
  public static Router inLevels(Centroids centroids, int reach, long seed) {
    return new Router(
        centroids, CentroidGroups.train(centroids, seed), reach, DEFAULT_SPARE, false);
  }

  private static boolean areFew(Centroids centroids) {
    return centroids.size() <= FLAT_FOR_BATCHES
        || (long) centroids.size() * (centroids.width() + PRODUCTS_A_COMPARISON) <= FLAT_PRODUCTS;
  }

  /** A router for queries too, which looks as far as the sample shows that it must. */
  public static Router calibrated(Centroids centroids, float[] working, int count, long seed) {
    return centroids.size() <= FLAT_FOR_QUERIES
        ? flat(centroids)
        : new RouterCalibration(grouped(centroids, seed), working, count).router();
  }

  private static Router grouped(Centroids centroids, long seed) {
    int reach = (int) Math.max(1024, 16 * Math.sqrt(centroids.size()));
    return new Router(centroids, CentroidGroups.train(centroids, seed), reach, DEFAULT_SPARE);
  }

  public Centroids centroids() {
    return centroids;
  }

  /** Whether {@link #finder} always finds the nearest centroid, and not just nearly always. */
  public boolean isExact() {
    return groups == null || isExact;
  }

  public CentroidFinder finder() {
    if (isExact()) {
      return (points, clusters, distances) ->
          Kernels.get()
              .nearest(points.rows(), 0, points.size(), centroids.rows(), clusters, distances);
    }
    CentroidSearcher searcher = searcher(null);
    float[] row = new float[centroids.width()];
    return (points, clusters, distances) -> {
      for (int point = 0; point < points.size(); point++) {
        points.get(point, row);
        // Nothing is found only where a square overflowed; any cluster holds such a row correctly.
        long nearest = searcher.findNearest(row, 1) > 0 ? searcher.keys()[0] : 0;
        clusters[point] = Keys.payload(nearest);
        distances[point] = Math.max(0, points.rows().square(point) + 2 * Keys.cost(nearest));
      }
    };
  }

  /**
   * All that {@link #finder} reads where it is not exact, for a GPU to take the same steps. Nothing
   * here is a copy.
   *
   * @param reach how many members of the nearest groups are scanned, at the least
   * @param shortlist how many of them are scored exactly; if that is all centroids, none is scanned
   */
  public record Levels(
      Centroids centres,
      Codebook signs,
      int[][] members,
      int[] blocksAt,
      ByteBuffer blocks,
      int reach,
      int shortlist) {}

  /** Null where the finder is exact. */
  public @Nullable Levels levels() {
    if (groups == null || isExact()) {
      return null;
    }
    int shortlist = 2 * (spare + 1) > centroids.size() ? centroids.size() : spare + 1;
    return new Levels(
        groups.centres,
        groups.signs,
        groups.members,
        groups.blocksAt,
        groups.blocks.buffer(),
        Math.max(reach, shortlist),
        shortlist);
  }

  /** For one thread. It finds only the clusters in {@code eligible}, or with null any. */
  public CentroidSearcher searcher(@Nullable BitSet eligible) {
    return new CentroidSearcher(this, eligible);
  }

  public void writeTo(ByteSink out) {
    out.putInt(reach).putInt(spare);
    if (groups != null) {
      groups.writeTo(out);
    }
  }

  /** Reads all that remains of {@code in}. */
  public static Router read(ByteSource in, Centroids centroids) {
    int reach = in.getInt("the router's reach", 1, Integer.MAX_VALUE);
    int spare = in.getInt("the router's shortlist", 0, 1 << 20);
    return new Router(
        centroids, in.remaining() == 0 ? null : CentroidGroups.read(in, centroids), reach, spare);
  }

  private Object writeReplace() {
    ByteSink out = new ByteSink();
    writeTo(out);
    return new Sent(centroids, out.toArray());
  }

  private record Sent(Centroids centroids, byte[] bytes) implements Serializable {
    private Object readResolve() {
      return read(ByteSource.of(bytes), centroids);
    }
  }
}
