package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.stopping.StoppingRule;

/**
 * Scans one thread's lists, nearest first and in steps, for as long as the next may hold a hit.
 * There are two signs of that. Its centroid is not much further than the best rows so far; and
 * those rows came late in the scan. Either alone needs twice the rows for the same recall on
 * several kinds of data. The thresholds were fitted to the filters of the benchmark: a build can't
 * calibrate them, as it does not know which filters will be asked.
 */
final class FilteredProbePolicy {
  /** The best so many rows for each hit show where hits come from. */
  static final int SAMPLE_PER_HIT = 4;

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

  /** A step multiplies the rows by this at most. */
  private static final double GROWTH = 2;

  /** Scoring this many centroids costs about as much as routing to one more list. */
  private static final int SCORES_A_ROUTE = 8;

  private final ScanCore scan;
  private final StoppingRule rule = new StoppingRule();
  private RowSource source;
  private double reach;
  private double late;

  /** The lists that may hold a selected row. */
  private int[] lists = new int[0];

  private boolean areAllScored;
  private int lookAt;
  private int found;
  private int rank;

  FilteredProbePolicy(ScanCore scan, RowSource source) {
    this.scan = scan;
    this.source = source;
  }

  /** Allows the next searches to miss so many times the usual share of neighbours. */
  void loosen(double misses) {
    reach = REACH * Math.pow(misses, REACH_BY_MISSES);
    late =
        scan.query.isInnerProduct()
            ? LATE_FOR_PRODUCTS * Math.sqrt(misses)
            : VERY_LATE * Math.sqrt(Math.sqrt(misses));
  }

  /**
   * Scans into {@code best}, which keeps {@link #SAMPLE_PER_HIT} rows a hit or more, if there are
   * so many.
   *
   * @param likely about how many of the lists it will take
   */
  void run(
      RowSource rows,
      int[] among,
      double likely,
      SearchParameters parameters,
      int hits,
      TopKCollector best,
      int keep) {
    source = rows;
    lists = among;
    areAllScored = false;
    order(likely);
    boolean isByProduct = scan.query.isInnerProduct();
    int least = isByProduct ? parameters.probes() : parameters.leastProbes();
    int sample = SAMPLE_PER_HIT * hits;
    while ((scan.listsProbed() < least || source.rowsPassing() < 8L * sample) && hasNext()) {
      source.visit(rank++);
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
        goesOn = step(limit) || catchUp(parameters, Keys.cost(best.keys()[hits - 1]));
      }
    }
  }

  /** Visits lists for one step, and returns false if it met one that costs too much. */
  private boolean step(double firstLimit) {
    double rows = GROWTH * source.rowsPassing();
    double limit = firstLimit;
    while (source.rowsPassing() < rows && hasNext()) {
      if (scan.order.base(rank) >= limit) {
        return false;
      }
      int probed = scan.listsProbed();
      source.visit(rank++);
      // The power of the rank, a factor at a time.
      limit *= 1 - WEIGHT * (scan.listsProbed() - probed) / scan.listsProbed();
    }
    return true;
  }

  /** Never stops before the rule that the build tuned to this data would, with no filter. */
  private boolean catchUp(SearchParameters parameters, float lastHit) {
    int most = Math.min(parameters.probes(), found);
    for (int end = rule.listsWithin(scan.order, rank, most, parameters.margin() * lastHit);
        rank < end; ) {
      source.visit(rank++);
    }
    return false;
  }

  private boolean hasNext() {
    while (rank == found && !(areAllScored && found == lists.length)) {
      order((areAllScored ? 2.0 : 4.0) * lookAt);
    }
    return rank < found;
  }

  /** Routing is approximate, so a longer order need not begin as a shorter one did. */
  private void order(double wanted) {
    lookAt = (int) Math.min(Math.ceil(wanted), lists.length);
    if (areAllScored) {
      found = scan.order.extend(lists.length, lookAt);
      return;
    }
    areAllScored = lists.length <= (long) SCORES_A_ROUTE * lookAt;
    found =
        areAllScored
            ? scan.order.findAmong(scan.query, lists, lookAt)
            : scan.order.find(scan.query, lookAt);
    rank = 0;
  }
}
