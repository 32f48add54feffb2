package io.shardwright.loader.internal.search;

import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.codec.DeltaCodec;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.Arrays;

/**
 * One thread's searches: order the clusters, scan their lists, refine the best rows. It holds the
 * hits of the last, nearest first, and allocates nothing once its buffers have grown.
 */
public final class Searcher implements Found {
  /** A cluster is giant at this many times the mean size. */
  private static final int GIANT = 8;

  private final Kernels kernels = Kernels.get();
  private final ListTable lists;
  private final int occupied;
  private final long giantRows;
  private final Query query;
  private final ProbeOrder order;
  private final ScanCodec.Scanner scanner;
  private final DeltaCodec deltas;
  private final ChunkBatch batch;
  private final TopKCollector best = new TopKCollector();
  private final ShardColumn ids = new ShardColumn();
  private int[] listOfSlot = new int[64];
  private int wanted;
  private int probed;
  private int scanned;
  private long rowsOffered;
  private int hits;

  Searcher(OpenIndex index) {
    this(index, new ProbeOrder(index));
  }

  /** Searchers of one thread may share an order, as each is done with it once it has begun. */
  Searcher(OpenIndex index, ProbeOrder order) {
    Model model = index.model();
    lists = index.lists();
    occupied = lists.occupied().cardinality();
    giantRows = GIANT * lists.liveRows() / Math.max(1, model.clusters());
    query = new Query(model.settings().metric(), model.transform());
    this.order = order;
    scanner = model.newScanner();
    deltas = model.delta();
    batch = new ChunkBatch(model.blockBytes(), deltas.rowBytes());
  }

  /** For the next searches. */
  public void setPrecision(TablePrecision precision) {
    query.setPrecision(precision);
  }

  /** Finds {@code k} rows, or all that there are, and says how many. */
  public int search(float[] vector, int k, SearchParameters effort) {
    query.set(vector);
    begin(k, effort, false);
    return finish();
  }

  /** To be set before {@link #begin}. */
  Query query() {
    return query;
  }

  /**
   * Chooses the lists, and leaves the last of them waiting to be scanned: nearest first, or with
   * {@code inListOrder} as they lie in the index.
   */
  void begin(int k, SearchParameters effort, boolean inListOrder) {
    wanted = (int) Math.min(k, lists.liveRows());
    hits = 0;
    if (wanted == 0) {
      restart(1);
      return;
    }
    long keep = deltas.refines() ? Math.max(wanted, effort.refine()) : wanted;
    scanner.start(query);
    int lookAt = Math.min(effort.probes(), occupied);
    for (boolean isDone = false; !isDone; lookAt = (int) Math.min(occupied, 4L * lookAt)) {
      restart((int) Math.min(keep, lists.liveRows()));
      chooseLists(effort, order.find(query, lookAt), inListOrder);
      isDone = rowsOffered >= wanted || lookAt == occupied;
    }
  }

  /** The number of the first list that waits to be scanned, or -1. */
  int nextList() {
    return scanned < batch.size() ? listOfSlot[scanned] : -1;
  }

  /** Scans the waiting lists up to the first whose number is {@code end} or more. */
  void scanListsBelow(int end) {
    int from = scanned;
    while (scanned < batch.size() && listOfSlot[scanned] < end) {
      scanned++;
    }
    best.defer(true);
    scanner.scan(batch, from, scanned, best);
    best.defer(false);
  }

  /** Scans what still waits, refines, and says how many hits there are. */
  int finish() {
    if (wanted > 0) {
      scanWaiting();
      best.trim();
      deltas.refine(query, batch, best.keys(), best.count());
      hits = Math.min(wanted, best.count());
      kernels.sort(best.keys(), best.count(), hits);
    }
    return hits;
  }

  /** As {@link #search}, in just these entries of a {@link ProbePlanner}'s plan. */
  public int searchPlanned(float[] vector, int k, int refine, long[] plan) {
    order.follow(plan);
    try {
      return search(vector, k, new SearchParameters(plan.length, refine));
    } finally {
      order.follow(null);
    }
  }

  private void restart(int keep) {
    batch.clear();
    best.reset(keep, Float.POSITIVE_INFINITY);
    scanned = 0;
    probed = 0;
    rowsOffered = 0;
  }

  /** Takes as many of the clusters found as the effort allows, or as it takes to have k rows. */
  private void chooseLists(SearchParameters effort, int found, boolean inListOrder) {
    int most = Math.min(effort.probes(), found);
    int least = query.isInnerProduct() ? most : Math.min(effort.leastProbes(), most);
    boolean maySkip = least < occupied;
    addClustersUpTo(least, inListOrder && least == most, maySkip);
    while (probed < found && rowsOffered < wanted) {
      addClustersUpTo(probed + 1, false, maySkip);
    }
    if (probed < most) {
      scanWaiting();
      addClustersUpTo(
          order.endWithin(probed, most, effort.margin() * kthCost()), inListOrder, maySkip);
    }
  }

  private float kthCost() {
    if (best.count() < wanted) {
      return Float.POSITIVE_INFINITY;
    }
    kernels.sort(best.keys(), best.count(), wanted);
    return Keys.cost(best.keys()[wanted - 1]);
  }

  private void addClustersUpTo(int end, boolean inListOrder, boolean maySkip) {
    if (inListOrder) {
      order.sortByCluster(probed, end);
    }
    for (; probed < end; probed++) {
      addCluster(order.cluster(probed), order.base(probed), maySkip);
    }
  }

  private void addCluster(int cluster, float base, boolean maySkip) {
    int first = lists.firstList(cluster);
    int end = lists.firstList(cluster + 1);
    boolean isGiant = maySkip && (long) (end - first) * lists.liveRows(first) > giantRows;
    for (int list = first; list < end; list++) {
      if (!isGiant || !isOutOfReach(list, base)) {
        int slot = lists.addTo(batch, list, cluster, base);
        if (slot == listOfSlot.length) {
          listOfSlot = Arrays.copyOf(listOfSlot, 2 * slot);
        }
        listOfSlot[slot] = list;
        rowsOffered += lists.liveRows(list);
      }
    }
  }

  /** Whether no row of a list can beat those found so far. Copies of one row make such lists. */
  private boolean isOutOfReach(int list, float base) {
    scanWaiting();
    return query.leastCost(base, lists.radius(list)) > best.threshold();
  }

  private void scanWaiting() {
    scanner.scan(batch, scanned, batch.size(), best);
    scanned = batch.size();
  }

  @Override
  public int clustersProbed() {
    return probed;
  }

  @Override
  public long rowsScanned() {
    return rowsOffered;
  }

  @Override
  public long rowsRefined() {
    return hits > 0 && deltas.refines() ? best.count() : 0;
  }

  @Override
  public int hits() {
    return hits;
  }

  @Override
  public float distance(int hit) {
    return query.distance(Keys.cost(best.keys()[hit]));
  }

  @Override
  public int list(int hit) {
    return listOfSlot[Keys.slot(best.keys()[hit])];
  }

  @Override
  public int row(int hit) {
    return Keys.row(best.keys()[hit]);
  }

  public long longId(int hit) {
    return lists.longId(list(hit), row(hit));
  }

  @Override
  public byte[] id(int hit) {
    int list = list(hit);
    return lists.reader(list).ids(lists.inShard(list), ids).get(row(hit));
  }
}
