package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.cluster.CentroidSearcher;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** The occupied clusters in the order in which one thread's query should probe them. */
final class ProbeOrder {
  private final CentroidSearcher searcher;
  private final Int8Rows centroids;
  private final InnerProductBounds reaches;
  private long[] ownKeys = new long[0];
  private long[] keys = ownKeys;
  private long[] byCluster = ownKeys;

  /**
   * Of two clusters equally far from their queries, the one with fewer nearer clusters is likelier
   * to hold a neighbour. Without this weight a margin scans more rows than a fixed count does.
   */
  private float[] handicaps = new float[0];

  private boolean isByProduct;
  private float halfSquare;
  private long @Nullable [] planned;

  ProbeOrder(OpenIndex index) {
    this(index.model(), index.lists().occupied(), index.reaches());
  }

  ProbeOrder(Model model, BitSet occupied, InnerProductBounds reaches) {
    searcher = model.router().searcher(occupied);
    centroids = model.centroids().rows();
    this.reaches = reaches;
  }

  /** Makes {@link #find} give these clusters, each with its base as cost; null ends that. */
  void follow(long @Nullable [] plan) {
    planned = plan;
  }

  /** Finds the first {@code wanted} clusters, or all there are, and says how many. */
  int find(Query query, int wanted) {
    if (planned != null) {
      keys = planned;
      halfSquare = 0;
      isByProduct = false;
      return Math.min(wanted, keys.length);
    }
    halfSquare = query.halfSquare();
    isByProduct = query.isInnerProduct();
    if (isByProduct) {
      return findByProduct(query, wanted);
    }
    int found = searcher.findNearest(query.working(), wanted);
    keys = searcher.keys();
    return found;
  }

  /** As {@link #find}, but exactly, and among these clusters only. */
  int findAmong(Query query, int[] clusters, int wanted) {
    halfSquare = query.halfSquare();
    isByProduct = query.isInnerProduct();
    if (ownKeys.length < clusters.length) {
      ownKeys = new long[clusters.length];
    }
    keys = ownKeys;
    for (int i = 0; i < clusters.length; i++) {
      keys[i] = clusters[i];
    }
    Kernels.get()
        .scoreRows(query.working(), centroids, isByProduct ? 0 : 0.5f, keys, clusters.length);
    for (int i = 0; isByProduct && i < clusters.length; i++) {
      keys[i] = Keys.of(Keys.cost(keys[i]) - reaches.of(cluster(i)), cluster(i));
    }
    return extend(clusters.length, wanted);
  }

  /** Orders more of the clusters that {@link #findAmong} was given, and says how many. */
  int extend(int clusters, int wanted) {
    Kernels.get().sort(keys, clusters, Math.min(wanted, clusters));
    return Math.min(wanted, clusters);
  }

  int cluster(int rank) {
    return Keys.payload(keys[rank]);
  }

  /** The cost of the centroid itself. */
  float base(int rank) {
    return Keys.cost(keys[rank]) + (isByProduct ? reaches.of(cluster(rank)) : halfSquare);
  }

  /** The first rank from {@code from} to {@code most} that {@link SearchParameters}'s rule stops at. */
  int endWithin(int from, int most, float limit) {
    if (most > handicaps.length) {
      handicaps = new float[most];
      for (int i = 0; i < most; i++) {
        handicaps[i] = (float) StrictMath.pow(i + 1, 0.2);
      }
    }
    int end = from;
    while (end < most && !(base(end) * handicaps[end] > limit)) {
      end++;
    }
    return end;
  }

  /** Puts some ranks in the order of their clusters' numbers. */
  void sortByCluster(int from, int to) {
    int count = to - from;
    if (byCluster.length < 2 * count) {
      byCluster = new long[2 * to];
    }
    System.arraycopy(keys, from, byCluster, count, count);
    for (int i = 0; i < count; i++) {
      byCluster[i] = Keys.of((float) cluster(from + i), i);
    }
    Kernels.get().sort(byCluster, count, count);
    for (int i = 0; i < count; i++) {
      keys[from + i] = byCluster[count + Keys.payload(byCluster[i])];
    }
  }

  /** A wide cluster may hold the largest product though its centroid's is small. */
  private int findByProduct(Query query, int wanted) {
    int near = searcher.findNearest(query.working(), (int) Math.min(centroids.rows(), 3L * wanted));
    int[] widest = reaches.widest();
    if (ownKeys.length < near + widest.length) {
      ownKeys = Arrays.copyOf(ownKeys, near + widest.length);
    }
    keys = ownKeys;
    for (int i = 0; i < widest.length; i++) {
      keys[i] = widest[i];
    }
    Kernels.get().scoreRows(query.working(), centroids, 0.5f, keys, widest.length);
    int count = widest.length;
    for (int i = 0; i < near; i++) {
      if (!reaches.isAmongWidest(Keys.payload(searcher.keys()[i]))) {
        keys[count++] = searcher.keys()[i];
      }
    }
    for (int i = 0; i < count; i++) {
      int cluster = cluster(i);
      keys[i] =
          Keys.of(
              Keys.cost(keys[i]) - centroids.square(cluster) / 2 - reaches.of(cluster), cluster);
    }
    Kernels.get().sort(keys, count, Math.min(wanted, count));
    return Math.min(wanted, count);
  }
}
