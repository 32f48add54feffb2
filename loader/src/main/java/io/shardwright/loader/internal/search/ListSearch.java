package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.stopping.LinkParameters;
import io.shardwright.loader.internal.stopping.SearchLevel;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.stopping.StoppingRule;
import io.shardwright.loader.internal.store.ChunkSet;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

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
  private final double liveShare;

  private ChunkSet among = ChunkSet.ALL;
  private int wanted;
  private int probed;
  private int firstWaiting;
  private long rowsOffered;
  private @Nullable SearchLevel decided;

  /** How many lists the order holds, and the next of them. */
  private int found;

  private int rank;

  /** The first {@link #takenEarlier} are lists that were scanned before the order was renewed. */
  private int[] taken = new int[0];

  private int takenEarlier;

  ListSearch(ScanCore scan) {
    this.scan = scan;
    chunks = scan.chunks;
    liveShare = chunks.liveShare();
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
  void begin(
      ChunkSet some,
      int k,
      int leastRows,
      float knownCost,
      SearchParameters parameters,
      boolean inListOrder) {
    among = some;
    choose(k, leastRows, knownCost, parameters, inListOrder);
  }

  /** The beam for the links from what {@link #begin} chose: as its rule decided, if it had one. */
  int beam(LinkParameters links) {
    return decided == null ? links.beam() : decided.beam();
  }

  private void choose(
      int k, int leastRows, float knownCost, SearchParameters parameters, boolean inListOrder) {
    wanted = k;
    firstWaiting = scan.batch.size();
    probed = 0;
    rank = 0;
    takenEarlier = 0;
    rowsOffered = 0;
    decided = null;
    if (parameters.adaptive() != null && chunks.occupiedLists() > 0) {
      chooseByRule(leastRows, parameters.adaptive(), inListOrder);
    } else {
      chooseByMargin(leastRows, knownCost, parameters, inListOrder);
    }
    scan.countScanned(probed, rowsOffered);
  }

  private void chooseByMargin(
      int leastRows, float knownCost, SearchParameters parameters, boolean inListOrder) {
    best.reset(toKeep(parameters.refine()), Float.POSITIVE_INFINITY);
    order(parameters.probes());
    int most = Math.min(parameters.probes(), found);
    int least = scan.query.isInnerProduct() ? most : Math.min(parameters.leastProbes(), most);
    boolean maySkip = least < chunks.occupiedLists();
    addListsUpTo(least, inListOrder && least == most, maySkip);
    addListsForRows(leastRows, maySkip);
    if (probed < most) {
      float limit = parameters.margin() * Math.min(knownCost, kthCost(wanted));
      addListsUpTo(rule.listsWithin(scan.order, rank, most, limit), inListOrder, maySkip);
    }
  }

  private void chooseByRule(
      int leastRows, SearchParameters.Adaptive adaptive, boolean inListOrder) {
    int firstSlot = firstWaiting;
    int judged = Math.max(wanted, RecallCurve.K);
    // Four queries in five need no more than this. The others order and scan a second time.
    SearchLevel likely = adaptive.typical().times(2, 1.5);
    int kept = Math.max(judged, toKeep(likely.refine()));
    best.reset(kept, Float.POSITIVE_INFINITY);
    order(Math.max(DifficultySigns.CENTROIDS, Math.max(adaptive.firstLists(), likely.probes())));
    addListsUpTo(Math.min(adaptive.firstLists(), found), false, true);
    addListsForRows(scan.signs == null ? Math.max(leastRows, RecallCurve.K) : leastRows, true);

    scan.signs = signs(judged);
    SearchLevel level = adaptive.rule().decide(scan.signs);
    if (isDepleted(scan.order.list(0))) {
      // The query's own topic was deleted, which leaves it further from any row than tuning saw.
      level = level.times(2, 2);
    }
    decided = level;
    int keep = toKeep(level.refine());
    long[] keys = best.keys();
    int count = best.count();
    best.reset(keep, Float.POSITIVE_INFINITY);
    if (keep > kept) {
      firstWaiting = firstSlot;
    } else {
      for (int i = 0; i < count; i++) {
        best.offer(keys[i]);
      }
      best.trim();
    }
    if (level.probes() > found && found < chunks.occupiedLists()) {
      order(level.probes());
    }
    addListsUpTo(Math.min(level.probes(), found), inListOrder, true);
  }

  /** Of several steps of one search, the one that found the nearest rows gives the k-th cost. */
  private DifficultySigns signs(int judged) {
    float nearest = Float.POSITIVE_INFINITY;
    float furthest = Float.NEGATIVE_INFINITY;
    int considered = Math.min(DifficultySigns.CENTROIDS, found);
    for (int i = 0; i < considered; i++) {
      // The last always counts, so the gap is 0 if all nearer lists are depleted.
      if (i == considered - 1 || !isDepleted(scan.order.list(i))) {
        nearest = Math.min(nearest, scan.order.base(i));
        furthest = Math.max(furthest, scan.order.base(i));
      }
    }
    float kth = kthCost(judged);
    if (scan.signs != null) {
      kth = Math.min(kth, scan.signs.kthCost());
    } else if (best.count() < judged) {
      kth = best.count() == 0 ? furthest : kthCost(best.count());
    }
    return new DifficultySigns(kth, nearest, furthest - nearest, scan.query.unseenShare());
  }

  /** Whether deletes took most of a list and spared others. Its centroid then promises no rows. */
  private boolean isDepleted(int list) {
    return liveShare < 1
        && chunks.liveRowsOfList(list) < chunks.storedRowsOfList(list) * liveShare / 2;
  }

  private int toKeep(int refine) {
    long keep = scan.refines() ? Math.max(wanted, refine) : wanted;
    return (int) Math.max(1, Math.min(keep, chunks.liveRows()));
  }

  /** Orders so many lists. Routing is approximate, so they need not begin as the last order did. */
  private void order(int lists) {
    takenEarlier = probed;
    Arrays.sort(taken, 0, takenEarlier);
    int lookAt = Math.min(lists, chunks.occupiedLists());
    found = lookAt == 0 ? 0 : scan.order.find(scan.query, lookAt);
    rank = 0;
  }

  /** Adds lists until they hold so many rows, or none is left. */
  private void addListsForRows(int rows, boolean maySkip) {
    while (rowsOffered < rows) {
      if (rank < found) {
        addListsUpTo(rank + 1, false, maySkip);
        continue;
      }
      int before = found;
      if (before >= chunks.occupiedLists()) {
        return;
      }
      order((int) Math.min(Integer.MAX_VALUE, 4L * before));
      if (found <= before) {
        rank = found;
        return; // A plan has no more lists to give.
      }
    }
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
    scan.restore(best.keys(), best.count());
    firstWaiting = scan.batch.size();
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

  private float kthCost(int k) {
    scanWaiting();
    if (best.count() < k) {
      return Float.POSITIVE_INFINITY;
    }
    Kernels.get().sort(best.keys(), best.count(), k);
    return Keys.cost(best.keys()[k - 1]);
  }

  private void addListsUpTo(int end, boolean inListOrder, boolean maySkip) {
    if (inListOrder && rank < end) {
      scan.order.sortByList(rank, end);
    }
    if (taken.length < probed + end) {
      taken = Arrays.copyOf(taken, 2 * (probed + end));
    }
    for (; rank < end; rank++) {
      int list = scan.order.list(rank);
      if (takenEarlier > 0 && Arrays.binarySearch(taken, 0, takenEarlier, list) >= 0) {
        continue;
      }
      taken[probed++] = list;
      float base = scan.order.base(rank);
      if (!maySkip || chunks.liveRowsOfList(list) <= giantRows) {
        rowsOffered += scan.addList(list, base, among);
        continue;
      }
      for (int chunk = chunks.firstChunk(list); chunk < chunks.firstChunk(list + 1); chunk++) {
        if (among.holds(chunk) && !isOutOfReach(chunk, base)) {
          scan.add(chunk, base);
          rowsOffered += chunks.liveRows(chunk);
        }
      }
    }
  }

  /** Whether no row of a chunk can beat those found so far. */
  private boolean isOutOfReach(int chunk, float base) {
    // Each scan of a remote index is a round trip, so there the earlier steps' rows must do.
    if (scan.store.prefetcher().isLocal()) {
      scanWaiting();
    }
    return scan.query.leastCost(base, chunks.radius(chunk)) > best.threshold();
  }

  private void scanWaiting() {
    scan.scan(firstWaiting, scan.batch.size(), best);
    firstWaiting = scan.batch.size();
  }
}
