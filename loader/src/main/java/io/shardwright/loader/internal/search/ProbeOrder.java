package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.cluster.CentroidSearcher;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.stopping.StoppingRule;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** The occupied lists in the order in which one thread's query should probe them. */
final class ProbeOrder implements StoppingRule.CentroidCosts {
  private final CentroidSearcher searcher;
  private final Int8Rows centroids;
  private final InnerProductBounds bounds;
  private long[] ownKeys = new long[0];
  private long[] keys = ownKeys;
  private long[] byList = ownKeys;

  private boolean isByProduct;
  private float halfSquare;
  private long @Nullable [] planned;

  ProbeOrder(OpenIndex index) {
    this(index.model(), index.chunks().occupied(), index.innerProductBounds());
  }

  ProbeOrder(Model model, BitSet occupied, InnerProductBounds bounds) {
    searcher = model.router().searcher(occupied);
    centroids = model.centroids().rows();
    this.bounds = bounds;
  }

  /** Makes {@link #find} give these lists, each with its base as cost; null ends that. */
  void follow(long @Nullable [] plan) {
    planned = plan;
  }

  /** Finds the first {@code wanted} lists, or all there are, and says how many. */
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

  /** As {@link #find}, but exactly, and among these lists only. */
  int findAmong(Query query, int[] lists, int wanted) {
    return findAmong(query, lists, lists.length, wanted);
  }

  /** The same, among the first {@code count} of them. */
  int findAmong(Query query, int[] lists, int count, int wanted) {
    halfSquare = query.halfSquare();
    isByProduct = query.isInnerProduct();
    if (ownKeys.length < count) {
      ownKeys = new long[count];
    }
    keys = ownKeys;
    for (int i = 0; i < count; i++) {
      keys[i] = lists[i];
    }
    Kernels.get().scoreRows(query.working(), centroids, isByProduct ? 0 : 0.5f, keys, count);
    for (int i = 0; isByProduct && i < count; i++) {
      keys[i] = Keys.of(Keys.cost(keys[i]) - bounds.of(list(i)), list(i));
    }
    Kernels.get().sort(keys, count, Math.min(wanted, count));
    return Math.min(wanted, count);
  }

  /** Orders more of the lists that {@link #findAmong} was given, and says how many. */
  int extend(int lists, int ordered, int wanted) {
    int rest = lists - ordered;
    if (byList.length < rest) {
      byList = new long[lists];
    }
    System.arraycopy(keys, ordered, byList, 0, rest);
    Kernels.get().sort(byList, rest, Math.min(wanted, lists) - ordered);
    System.arraycopy(byList, 0, keys, ordered, rest);
    return Math.min(wanted, lists);
  }

  int list(int rank) {
    return Keys.payload(keys[rank]);
  }

  @Override
  public float base(int rank) {
    return Keys.cost(keys[rank]) + (isByProduct ? bounds.of(list(rank)) : halfSquare);
  }

  /** Puts some ranks in the order of their lists' numbers. */
  void sortByList(int from, int to) {
    int count = to - from;
    if (byList.length < 2 * count) {
      byList = new long[2 * to];
    }
    System.arraycopy(keys, from, byList, count, count);
    for (int i = 0; i < count; i++) {
      byList[i] = Keys.of((float) list(from + i), i);
    }
    Kernels.get().sort(byList, count, count);
    for (int i = 0; i < count; i++) {
      keys[from + i] = byList[count + Keys.payload(byList[i])];
    }
  }

  /** A wide list may hold the largest product though its centroid's is small. */
  private int findByProduct(Query query, int wanted) {
    int near = searcher.findNearest(query.working(), (int) Math.min(centroids.rows(), 3L * wanted));
    int[] widest = bounds.widest();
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
      if (!bounds.isAmongWidest(Keys.payload(searcher.keys()[i]))) {
        keys[count++] = searcher.keys()[i];
      }
    }
    for (int i = 0; i < count; i++) {
      int list = list(i);
      keys[i] = Keys.of(Keys.cost(keys[i]) - centroids.square(list) / 2 - bounds.of(list), list);
    }
    Kernels.get().sort(keys, count, Math.min(wanted, count));
    return Math.min(wanted, count);
  }
}
