package io.shardwright.loader.internal.search;

import io.shardwright.format.TablePrecision;
import io.shardwright.kernels.internal.TopKCollector;

/**
 * A search among the rows that pass a filter. They may all lie far from the query, where neither
 * centroids nor codes tell them apart well, so no effort that the build measured will do. Instead
 * it watches its own results: {@link FilteredProbePolicy} decides how many lists to scan, and {@link
 * Refinement} how many rows to score again.
 */
public final class FilteredSearch {
  /** The share of neighbours that a search may miss unless its caller names a recall. */
  private static final double USUAL_MISSES = 0.05;

  /** At a share s, a search takes about s to this power of the usual clusters. */
  private static final double CLUSTERS_BY_SHARE = -0.4;

  /** Routing again is dear, so it orders this many times the clusters that it expects to take. */
  private static final double SPARE_CLUSTERS = 1.5;

  /** More misses shrink the tuned effort faster than they do this search, by about this power. */
  private static final double SPARE_BY_MISSES = 0.6;

  /** The hits must lead the first row that is not refined by so many of the codes' errors. */
  private static final double SAFE_LEAD = 2.7;

  /** Keeping a row is cheap beside a second scan, so it keeps this many times the usual rows. */
  private static final int SPARE_CANDIDATES = 4;

  /** Fewer hits than this say too little of where hits come from. */
  private static final int WITNESSES = 10;

  private final MaskedScan scan;
  private final FilteredProbePolicy widening;
  private final Refinement refinement;
  private final TopKCollector best = new TopKCollector();
  private final int[] occupied;
  private long[] gatheredKeys = new long[0];
  private double safeLead;
  private double spareClusters;

  FilteredSearch(OpenIndex index) {
    scan = new MaskedScan(index);
    widening = new FilteredProbePolicy(scan);
    refinement = new Refinement(scan);
    occupied = scan.lists.occupied().stream().toArray();
  }

  /** Sets how much evidence the next searches need to stop. */
  public void aimAt(double recall) {
    double misses = recall == DefaultParameters.TARGET ? 1 : Math.max(0.001, 1 - recall) / USUAL_MISSES;
    widening.loosen(misses);
    safeLead = SAFE_LEAD - Math.log(misses) / 2;
    spareClusters = SPARE_CLUSTERS * Math.pow(Math.max(1, misses), SPARE_BY_MISSES);
  }

  /** Finds {@code k} selected rows, or all that there are. */
  public Found run(
      float[] vector, int k, TablePrecision precision, SearchParameters effort, Selection selection) {
    scan.start(vector, precision, selection, true);
    Matches matches = selection.matches();
    long atMost = matches == null ? scan.lists.liveRows() : matches.rows();
    if (atMost == 0) {
      return scan;
    }
    int[] clusters = matches == null ? occupied : matches.clusters();
    int witnesses = Math.max(k, WITNESSES);
    GatheredRows gathered = selection.gathered();
    if (gathered != null) {
      scan.countScanned(clusters.length, atMost);
      searchGathered(gathered, witnesses);
    } else {
      int first = scan.refines() ? Math.max(2 * witnesses, effort.refine()) : witnesses;
      int keep = (int) Math.min((long) SPARE_CANDIDATES * first, atMost);
      double likely =
          spareClusters * effort.probes() * Math.pow(selection.share(), CLUSTERS_BY_SHARE);
      best.reset(keep, Float.POSITIVE_INFINITY);
      widening.run(clusters, likely, effort, witnesses, best, keep);
      refine(witnesses, first, keep);
    }
    refinement.finish(k);
    return scan;
  }

  private void searchGathered(GatheredRows gathered, int witnesses) {
    if (gatheredKeys.length < gathered.size()) {
      gatheredKeys = new long[gathered.size()];
    }
    gathered.score(scan.query, gatheredKeys);
    refinement.settles(gatheredKeys, gathered.size(), witnesses, 2 * witnesses, safeLead);
  }

  /** Where the candidates run out, it scans the same lists again for more. */
  private void refine(int witnesses, int first, int kept) {
    int keep = kept;
    while (!refinement.settles(best.keys(), best.count(), witnesses, first, safeLead)
        && scan.refines()
        && best.count() == keep
        && keep < scan.rowsScanned()) {
      keep = (int) Math.min(4L * keep, scan.rowsScanned());
      best.reset(keep, Float.POSITIVE_INFINITY);
      scan.rewind();
      scan.scanInto(best, keep);
    }
  }
}
