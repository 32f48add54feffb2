package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.stopping.StoppingRule;
import io.shardwright.loader.internal.store.ChunkSet;
import io.shardwright.loader.internal.store.ChunkTable;

/**
 * A search of the lists alone: order them, scan the nearest, and refine the best rows. The last
 * chunks wait to be scanned until {@link #refine}, so that a batch can choose their moment.
 */
final class ListSearch {
  /** A list is giant at this many times the mean size. Copies of one row make such lists. */
  private static final int GIANT = 8;

  final ScanCore scan;

  private final ChunkTable chunks;
  private final StoppingRule rule = new StoppingRule();
  private final TopKCollector best = new TopKCollector();
  private final long giantRows;

  private ChunkSet among = ChunkSet.ALL;
  private int wanted;
  private int probed;
  private int firstWaiting;
  private long rowsOffered;

  ListSearch(ScanCore scan) {
    this.scan = scan;
    chunks = scan.chunks;
    giantRows = GIANT * chunks.liveRows() / Math.max(1, chunks.occupiedLists());
  }

  /** Chooses among all chunks: nearest first, or with {@code inListOrder} as they lie. */
  void begin(int k, SearchParameters parameters, boolean inListOrder) {
    among = ChunkSet.ALL;
    int rows = (int) Math.min(k, chunks.liveRows());
    choose(rows, rows, Float.POSITIVE_INFINITY, parameters, inListOrder);
  }

  /**
   * Chooses among some chunks, as one step of a larger search.
   *
   * @param leastRows more lists are scanned while they hold fewer rows than this
   * @param knownCost the k-th cost that earlier steps found, or infinity
   */
  void begin(ChunkSet some, int k, int leastRows, float knownCost, SearchParameters parameters) {
    among = some;
    choose(k, leastRows, knownCost, parameters, false);
  }

  private void choose(
      int k, int leastRows, float knownCost, SearchParameters parameters, boolean inListOrder) {
    wanted = k;
    long keep = scan.refines() ? Math.max(k, parameters.refine()) : k;
    int occupied = chunks.occupiedLists();
    int lookAt = Math.min(parameters.probes(), occupied);
    // A longer order need not begin as a shorter one did, so a search that runs short starts over.
    for (boolean isDone = false; !isDone; lookAt = (int) Math.min(occupied, 4L * lookAt)) {
      best.reset((int) Math.max(1, Math.min(keep, chunks.liveRows())), Float.POSITIVE_INFINITY);
      firstWaiting = scan.batch.size();
      probed = 0;
      rowsOffered = 0;
      int found = lookAt == 0 ? 0 : scan.order.find(scan.query, lookAt);
      int most = Math.min(parameters.probes(), found);
      int least = scan.query.isInnerProduct() ? most : Math.min(parameters.leastProbes(), most);
      boolean maySkip = least < occupied;
      addListsUpTo(least, inListOrder && least == most, maySkip);
      while (probed < found && rowsOffered < leastRows) {
        addListsUpTo(probed + 1, false, maySkip);
      }
      if (probed < most) {
        float limit = parameters.margin() * Math.min(knownCost, kthCost());
        addListsUpTo(rule.listsWithin(scan.order, probed, most, limit), inListOrder, maySkip);
      }
      isDone = rowsOffered >= leastRows || lookAt == occupied;
    }
    scan.countScanned(probed, rowsOffered);
  }

  /** The first chunk that waits to be scanned, or -1. */
  int nextChunk() {
    return firstWaiting < scan.batch.size() ? scan.batch.chunk(firstWaiting) : -1;
  }

  /** Scans the waiting chunks up to the first whose number is {@code end} or more. */
  void scanChunksBelow(int end) {
    int from = firstWaiting;
    while (firstWaiting < scan.batch.size() && scan.batch.chunk(firstWaiting) < end) {
      firstWaiting++;
    }
    best.defer(true);
    scan.scan(from, firstWaiting, best);
    best.defer(false);
  }

  /** Scans what still waits, and returns the best rows at their codes' costs, in no order. */
  TopKCollector candidates() {
    scanWaiting();
    best.trim();
    return best;
  }

  /** The same rows, refined. */
  TopKCollector refine() {
    candidates();
    scan.refine(best.keys(), best.count());
    return best;
  }

  /** Refines, and makes the best rows the scan's hits. */
  void finish() {
    refine();
    scan.finish(best.keys(), best.count(), wanted);
  }

  private float kthCost() {
    scanWaiting();
    if (best.count() < wanted) {
      return Float.POSITIVE_INFINITY;
    }
    Kernels.get().sort(best.keys(), best.count(), wanted);
    return Keys.cost(best.keys()[wanted - 1]);
  }

  private void addListsUpTo(int end, boolean inListOrder, boolean maySkip) {
    if (inListOrder) {
      scan.order.sortByList(probed, end);
    }
    for (; probed < end; probed++) {
      int list = scan.order.list(probed);
      float base = scan.order.base(probed);
      boolean isGiant = maySkip && chunks.liveRowsOfList(list) > giantRows;
      for (int chunk = chunks.firstChunk(list); chunk < chunks.firstChunk(list + 1); chunk++) {
        if (among.holds(chunk) && !(isGiant && isOutOfReach(chunk, base))) {
          scan.add(chunk, base);
          rowsOffered += chunks.liveRows(chunk);
        }
      }
    }
  }

  /** Whether no row of a chunk can beat those found so far. */
  private boolean isOutOfReach(int chunk, float base) {
    scanWaiting();
    return scan.query.leastCost(base, chunks.radius(chunk)) > best.threshold();
  }

  private void scanWaiting() {
    scan.scan(firstWaiting, scan.batch.size(), best);
    firstWaiting = scan.batch.size();
  }
}
