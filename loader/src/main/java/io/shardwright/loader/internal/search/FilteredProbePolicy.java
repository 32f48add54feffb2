package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.stopping.StoppingRule;

/**
 * Scans one thread's lists under a filter, nearest first, for as long as the next may hold a hit.
 *
 * <p>{@link #followRule} asks the rule that the build calibrated. If a share s of the rows near the
 * query pass, their k nearest are a sample of the k/s nearest of all, and so have the recall of a
 * search for those.
 *
 * <p>{@link #watch} serves where no rule does: in an index of the first release, with a caller's
 * own probes, and where the rows that pass all lie far from the query, which no build can foresee.
 * It goes on while the next centroid is not much further than the best rows so far, or while those
 * rows came late in the scan. Its thresholds were fitted to the random and far filters of {@code
 * bench/run filters}, and stay so that such an index searches as it did.
 */
final class FilteredProbePolicy {
  /** The best so many rows for each hit show where hits come from. */
  private static final int SAMPLE_PER_HIT = 4;

  /** The weight of a list's rank and of the best rows' lateness, beside that of distances. */
  private static final double WEIGHT = 0.05;

  /** How much further than the best rows a centroid may be, so weighted, for recall 0.95. */
  private static final double REACH = 1.45;

  /** The reach follows the share of neighbours that may be missed, to this power. */
  private static final double REACH_BY_MISSES = -0.07;

  /** Rows that came this late, on a scale from 0 to 1, show that any list may be as good. */
  private static final double VERY_LATE = 0.32;

  /** Inner products have no ratio of distances, so lateness must do alone. */
  private static final double LATE_FOR_PRODUCTS = 0.1;

  /** Routing again is dear, so it orders this many times the lists that it expects to take. */
  private static final double SPARE_LISTS = 1.5;

  /** For m times the usual misses it orders m^this times more, as its probes shrink only slowly. */
  private static final double SPARE_BY_MISSES = 0.6;

  /** Scoring this many centroids costs about as much as routing to one more list. */
  private static final int SCORES_A_ROUTE = 8;

  private final ScanCore scan;
  private final RowSource source;
  private final DefaultParameters defaults;
  private final StoppingRule margin = new StoppingRule();

  /** The lists that may hold a selected row. */
  private int[] lists = new int[0];

  private SearchParameters parameters = SearchParameters.EXHAUSTIVE;
  private TopKCollector best = new TopKCollector();
  private int hits;
  private int keep;

  /** The least and greatest cost of the first centroids whose lists had a selected row. */
  private float nearestCost;

  private float furthestCost;

  private boolean areAllScored;
  private int lookAt;
  private int found;
  private int rank;

  FilteredProbePolicy(ScanCore scan, RowSource source, DefaultParameters defaults) {
    this.scan = scan;
    this.source = source;
    this.defaults = defaults;
  }

  /** Rounds rows to k times a power of ⁴√2, so that searches share their cached parameters. */
  static int widened(int k, double rows) {
    return (int) Math.ceil(k * Math.pow(2, Math.rint(4 * Math.log(rows / k) / Math.log(2)) / 4));
  }

  /** Begins to scan into a collector that keeps {@link #SAMPLE_PER_HIT} rows a hit, if it can. */
  void start(int[] among, SearchParameters unfiltered, int wanted, TopKCollector into, int kept) {
    lists = among;
    parameters = unfiltered;
    hits = wanted;
    best = into;
    keep = kept;
    areAllScored = false;
    lookAt = 0;
    nearestCost = Float.POSITIVE_INFINITY;
    furthestCost = Float.NEGATIVE_INFINITY;
  }

  /** Scans the lists that the calibrated rule gives, and says whether those were enough. */
  boolean followRule(double share, double recall, double misses) {
    order(Math.max(DifficultySigns.CENTROIDS, FilterCosts.lists(parameters.probes(), share)));
    while ((source.rowsPassing() < hits || scan.listsProbed() < parameters.leastProbes())
        && hasNext()) {
      visitNext();
    }
    SearchParameters.Adaptive wider =
        defaults.forRecall(widened(hits, hits / source.localShare()), recall).adaptive();
    if (wider == null) {
      return false;
    }
    visitUpTo(wider.firstLists());
    source.scanInto(best, keep);
    if (best.count() < hits) {
      return false;
    }
    Kernels.get().sort(best.keys(), best.count(), hits);
    float kth = Keys.cost(best.keys()[hits - 1]);
    visitUpTo(DifficultySigns.CENTROIDS);
    DifficultySigns signs =
        new DifficultySigns(kth, nearestCost, furthestCost - nearestCost, scan.query.unseenShare());
    visitUpTo(wider.rule().decide(signs).probes());
    source.scanInto(best, keep);
    int sample = Math.min(best.count(), 2 * hits);
    Kernels.get().sort(best.keys(), best.count(), sample);
    return source.lateness(best.keys(), sample) <= veryLate(misses);
  }

  /** Scans on, in steps, until its own results say that it may miss so many times the usual. */
  void watch(double share, double misses) {
    boolean isByProduct = scan.query.isInnerProduct();
    double reach = REACH * Math.pow(misses, REACH_BY_MISSES);
    double late = isByProduct ? LATE_FOR_PRODUCTS * Math.sqrt(misses) : veryLate(misses);
    if (lookAt == 0) {
      order(
          SPARE_LISTS
              * Math.pow(Math.max(1, misses), SPARE_BY_MISSES)
              * FilterCosts.lists(parameters.probes(), share));
    }
    int sample = SAMPLE_PER_HIT * hits;
    visitUpTo(isByProduct ? parameters.probes() : parameters.leastProbes());
    while (source.rowsPassing() < 8L * sample && hasNext()) {
      visitNext();
    }
    source.scanInto(best, keep);
    for (boolean goesOn = true; goesOn && hasNext(); source.scanInto(best, keep)) {
      if (best.count() < sample) {
        step(Double.POSITIVE_INFINITY);
        continue;
      }
      Kernels.get().sort(best.keys(), best.count(), sample);
      double lateness = source.lateness(best.keys(), sample);
      if (lateness > late) {
        step(Double.POSITIVE_INFINITY);
      } else if (isByProduct) {
        return;
      } else {
        double cost = Keys.cost(best.keys()[2 * hits - 1]);
        double limit = reach * cost * Math.pow(lateness / scan.listsProbed(), WEIGHT);
        goesOn = step(limit) || catchUp(Keys.cost(best.keys()[hits - 1]));
      }
    }
  }

  /**
   * Visits lists until the rows have doubled, and returns false if it met one that costs too much.
   */
  private boolean step(double firstLimit) {
    double rows = 2.0 * Math.max(1, source.rowsPassing());
    double limit = firstLimit;
    while (source.rowsPassing() < rows && hasNext()) {
      if (scan.order.base(rank) >= limit) {
        return false;
      }
      // The power of the rank, a factor at a time.
      limit *= source.visit(rank++, found) ? 1 - WEIGHT / scan.listsProbed() : 1;
    }
    return true;
  }

  /** Never stops before the margin that the build tuned to this data would, with no filter. */
  private boolean catchUp(float lastHit) {
    int most = Math.min(parameters.probes(), found);
    for (int end = margin.listsWithin(scan.order, rank, most, parameters.margin() * lastHit);
        rank < end; ) {
      source.visit(rank++, found);
    }
    return false;
  }

  private static double veryLate(double misses) {
    return VERY_LATE * Math.sqrt(Math.sqrt(misses));
  }

  /** Only lists with a selected row count. */
  private void visitUpTo(int probes) {
    double needed = (double) rank + probes - scan.listsProbed();
    if (areAllScored && found < lists.length && needed > found) {
      order(needed);
    }
    while (scan.listsProbed() < probes && hasNext()) {
      visitNext();
    }
  }

  private void visitNext() {
    if (source.visit(rank, found) && scan.listsProbed() <= DifficultySigns.CENTROIDS) {
      nearestCost = Math.min(nearestCost, scan.order.base(rank));
      furthestCost = Math.max(furthestCost, scan.order.base(rank));
    }
    rank++;
  }

  private boolean hasNext() {
    while (rank == found && !(areAllScored && found == lists.length)) {
      order((areAllScored ? 1.5 : 4.0) * lookAt);
    }
    return rank < found;
  }

  /** Routing is approximate, so a longer order need not begin as a shorter one did. */
  private void order(double wanted) {
    lookAt = (int) Math.min(Math.ceil(wanted), lists.length);
    if (areAllScored) {
      found = scan.order.extend(lists.length, found, lookAt);
      return;
    }
    areAllScored = lists.length <= (long) SCORES_A_ROUTE * lookAt;
    if (areAllScored) {
      // Ordering more of them later is cheap, so none are ordered to spare.
      lookAt = Math.min(lookAt, Math.max(parameters.probes(), lookAt / 2));
      found = scan.order.findAmong(scan.query, lists, lookAt);
    } else {
      found = scan.order.find(scan.query, lookAt);
    }
    rank = 0;
  }
}
