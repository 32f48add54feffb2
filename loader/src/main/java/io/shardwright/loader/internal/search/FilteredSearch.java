package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;

/**
 * Plans and runs a search among the rows that pass a filter, in one of three ways. Few matches are
 * all scored, by a {@link DirectSearch}. Where many rows pass and the index has links, a wider
 * search runs without the filter, and its hits are tested. Otherwise lists are scanned under a
 * mask: {@link FilteredProbePolicy} decides how many, and {@link AdaptiveRefinement} how many rows
 * to score again.
 */
final class FilteredSearch {
  /**
   * A walk's cost grows about as 1 / share, and a masked scan's as 1 / √share. So they meet here if
   * links make a plain search a little over twice as fast, as they do on the benchmark's sets.
   */
  private static final double LEAST_SHARE_FOR_LINKS = 0.2;

  /** Keeping a row is cheap beside a second scan, so it keeps this many times the usual rows. */
  private static final int SPARE_CANDIDATES = 4;

  /** For a smaller k it still looks for so many hits: the least k that the build calibrates. */
  private static final int LEAST_HITS = 10;

  /** The share of neighbours that a search may miss unless its caller names a recall. */
  private static final double USUAL_MISSES = 0.05;

  private final OpenIndex index;
  private final ScanCore scan;
  private final NearestSearch nearest;
  private final RowSource source;
  private final FilteredProbePolicy policy;
  private final AdaptiveRefinement refinement;
  private final TopKCollector best = new TopKCollector();
  private final int[] occupied;
  private final DirectSearch direct;

  FilteredSearch(OpenIndex index, ScanCore scan, NearestSearch nearest, RowSource source) {
    this.index = index;
    this.scan = scan;
    this.nearest = nearest;
    this.source = source;
    policy = new FilteredProbePolicy(scan, source, index.defaultParameters());
    refinement = new AdaptiveRefinement(scan);
    direct = new DirectSearch(scan, index.snapshot());
    occupied = scan.chunks.occupied().stream().toArray();
  }

  /** Finds {@code k} selected rows for the scan's query, or all that there are. */
  void run(int k, SearchParameters unfiltered, double recall, Selection selection) {
    source.evaluator.takeRowsTested(); // Those of a search that failed.
    scan.start();
    if (selection.matches == null || selection.matches.rows() > 0) {
      source.start(selection, true);
      choose(k, unfiltered, recall, selection);
    }
    scan.countTested(selection.takeRowsTested() + source.evaluator.takeRowsTested());
  }

  private void choose(int k, SearchParameters unfiltered, double recall, Selection selection) {
    Matches matches = selection.matches;
    if (matches != null && source.held() == RowCopy.Kind.VECTORS) {
      scan.countScanned(matches.lists().length, matches.rows());
      direct.scoreCopies(selection, refinement, Math.max(k, LEAST_HITS), missesAt(recall));
      refinement.finish(k);
    } else if (matches != null
        && source.held() == RowCopy.Kind.NONE
        && FilterCosts.paysToScoreAll(index, matches, unfiltered.underFilter())) {
      scan.countScanned(matches.lists().length, matches.rows());
      direct.scoreInPlace(matches, k);
    } else if (!nearest.followsLinks(k, unfiltered) || !searchThenTest(k, recall, selection)) {
      // A wider search that found too few rows was work too.
      int lists = scan.listsProbed();
      long scanned = scan.rowsScanned();
      long refined = scan.rowsRefined();
      long followed = scan.rowsFollowed();
      scan.start();
      scanMasked(k, unfiltered, recall, selection);
      scan.countScanned(lists, scanned);
      scan.countWalked((int) refined, (int) followed);
    }
  }

  /** How many times the usual share of neighbours a search may miss. */
  private static double missesAt(double recall) {
    return recall == DefaultParameters.TARGET ? 1 : Math.max(0.001, 1 - recall) / USUAL_MISSES;
  }

  /**
   * Says whether k rows of a wider search pass, which then have its recall. If not, the rows that
   * pass lie further from this query.
   */
  private boolean searchThenTest(int k, double recall, Selection selection) {
    double share = selection.share;
    if (share < LEAST_SHARE_FOR_LINKS) {
      return false;
    }
    // So many that k pass with two standard deviations to spare.
    int rows = (int) Math.ceil((k + 2 * Math.sqrt(k * (1 - Math.min(1, share)))) / share);
    // Those k are a sample of the k / share nearest rows, which is the search that they need.
    SearchParameters wider =
        index
            .defaultParameters()
            .forRecall(FilteredProbePolicy.widened(k, k / Math.min(1, share)), recall);
    if (!nearest.followsLinks(rows, wider)) {
      return false;
    }
    nearest.run(rows, wider);
    int passing = 0;
    for (int hit = 0; hit < scan.hits() && passing < k; hit++) {
      if (source.evaluator.passes(scan.chunk(hit), scan.row(hit), selection.matchers)) {
        scan.moveHit(hit, passing++);
      }
    }
    scan.keepHits(passing);
    return passing == k;
  }

  private void scanMasked(int k, SearchParameters unfiltered, double recall, Selection selection) {
    Matches matches = selection.matches;
    SearchParameters parameters = unfiltered.underFilter();
    double misses = missesAt(recall);
    int hits = Math.max(k, LEAST_HITS);
    int first = scan.refines() ? Math.max(2 * hits, parameters.refine()) : hits;
    int keep =
        (int)
            Math.min(
                (long) SPARE_CANDIDATES * first,
                matches == null ? scan.chunks.liveRows() : matches.rows());
    best.reset(keep, Float.POSITIVE_INFINITY);
    policy.start(matches == null ? occupied : matches.lists(), parameters, hits, best, keep);
    if (unfiltered.adaptive() == null || !policy.followRule(selection.share, recall, misses)) {
      policy.watch(selection.share, misses);
    }
    // Where the candidates run out, it scans the same lists again for more.
    while (!refinement.settles(source, best.keys(), best.count(), hits, first, misses)
        && scan.refines()
        && best.count() == keep
        && keep < scan.rowsScanned()) {
      keep = (int) Math.min(4L * keep, scan.rowsScanned());
      best.reset(keep, Float.POSITIVE_INFINITY);
      source.rewind();
      source.scanInto(best, keep);
    }
    refinement.finish(k);
  }
}
