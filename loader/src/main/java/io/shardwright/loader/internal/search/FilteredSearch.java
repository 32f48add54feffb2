package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;

/**
 * A search among the rows that pass a filter. They may all lie far from the query, where neither
 * centroids nor codes tell them apart well, so no parameters that the build measured will do.
 * Instead it watches its own results: {@link FilteredProbePolicy} decides how many lists to scan,
 * and {@link AdaptiveRefinement} how many rows to score again. The constants were fitted to the
 * filters of the benchmark.
 */
final class FilteredSearch {
  /** The share of neighbours that a search may miss unless its caller names a recall. */
  private static final double USUAL_MISSES = 0.05;

  /** Where a share s of the rows pass, a search takes about s^this times the usual lists. */
  private static final double LISTS_BY_SHARE = -0.4;

  /** Routing again is dear, so it orders this many times the lists that it expects to take. */
  private static final double SPARE_LISTS = 1.5;

  /** For m times the usual misses it orders m^this times more, as its probes shrink only slowly. */
  private static final double SPARE_BY_MISSES = 0.6;

  /** The standard deviations of the codes' error between the hits and any row not refined. */
  private static final double ERROR_MARGIN = 2.7;

  /** Keeping a row is cheap beside a second scan, so it keeps this many times the usual rows. */
  private static final int SPARE_CANDIDATES = 4;

  /** For a smaller k it still looks for so many hits: fewer are too small a sample to judge by. */
  private static final int LEAST_SAMPLE = 10;

  private final ScanCore scan;
  private final RowSources sources;
  private final FilteredProbePolicy policy;
  private final AdaptiveRefinement refinement;
  private final GatheredSearch gatheredSearch;
  private final TopKCollector best = new TopKCollector();
  private final int[] occupied;
  private double errorMargin;
  private double spareLists;

  FilteredSearch(ScanCore scan, RowSources sources) {
    this.scan = scan;
    this.sources = sources;
    policy = new FilteredProbePolicy(scan, sources.startAll());
    refinement = new AdaptiveRefinement(scan);
    gatheredSearch = new GatheredSearch(scan);
    occupied = scan.chunks.occupied().stream().toArray();
  }

  /** Finds {@code k} selected rows for the scan's query, or all that there are. */
  void run(int k, SearchParameters unfiltered, double recall, Selection selection) {
    SearchParameters parameters = unfiltered.underFilter();
    scan.start();
    aimAt(recall);
    Matches matches = selection.matches();
    long atMost = matches == null ? scan.chunks.liveRows() : matches.rows();
    if (atMost == 0) {
      return;
    }
    int[] lists = matches == null ? occupied : matches.lists();
    int hits = Math.max(k, LEAST_SAMPLE);
    GatheredRows gathered = selection.gathered();
    if (gathered != null) {
      scan.countScanned(lists.length, atMost);
      gatheredSearch.run(gathered, refinement, hits, errorMargin);
    } else {
      RowSource source = sources.startNearest(selection);
      int first = scan.refines() ? Math.max(2 * hits, parameters.refine()) : hits;
      int keep = (int) Math.min((long) SPARE_CANDIDATES * first, atMost);
      double likely =
          spareLists * parameters.probes() * Math.pow(selection.share(), LISTS_BY_SHARE);
      best.reset(keep, Float.POSITIVE_INFINITY);
      policy.run(source, lists, likely, parameters, hits, best, keep);
      refine(source, hits, first, keep);
    }
    refinement.finish(k);
  }

  /** Sets how much evidence a search needs to stop. */
  private void aimAt(double recall) {
    double misses =
        recall == DefaultParameters.TARGET ? 1 : Math.max(0.001, 1 - recall) / USUAL_MISSES;
    policy.loosen(misses);
    errorMargin = ERROR_MARGIN - Math.log(misses) / 2;
    spareLists = SPARE_LISTS * Math.pow(Math.max(1, misses), SPARE_BY_MISSES);
  }

  /** Where the candidates run out, it scans the same lists again for more. */
  private void refine(RowSource source, int hits, int first, int kept) {
    int keep = kept;
    while (!refinement.settles(source, best.keys(), best.count(), hits, first, errorMargin)
        && scan.refines()
        && best.count() == keep
        && keep < scan.rowsScanned()) {
      keep = (int) Math.min(4L * keep, scan.rowsScanned());
      best.reset(keep, Float.POSITIVE_INFINITY);
      source.rewind();
      source.scanInto(best, keep);
    }
  }
}
