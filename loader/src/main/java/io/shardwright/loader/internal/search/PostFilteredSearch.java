package io.shardwright.loader.internal.search;

import io.shardwright.loader.internal.stopping.SearchParameters;

/**
 * A filtered search through links, for filters that many rows pass: find enough nearest rows of any
 * kind, and keep those that pass. If k do, they have the recall of that wider search.
 */
final class PostFilteredSearch {
  /** A walk's cost grows about as 1 / share, and a masked scan's as 1 / √share. */
  private static final double LEAST_SHARE = 0.2;

  private final ScanCore scan;
  private final NearestSearch nearest;
  private final FilterEvaluator evaluator;

  PostFilteredSearch(OpenIndex index, ScanCore scan, NearestSearch nearest) {
    this.scan = scan;
    this.nearest = nearest;
    evaluator = new FilterEvaluator(index);
  }

  /**
   * The rows to find so that k pass, with two standard deviations to spare; or 0 if too few pass.
   * It is k times a power of √2, so that searches share their cached parameters.
   */
  static int rowsToFind(int k, double share) {
    if (share < LEAST_SHARE) {
      return 0;
    }
    double rows = (k + 2 * Math.sqrt(k * (1 - Math.min(1, share)))) / share;
    return (int) Math.ceil(k * Math.pow(2, Math.ceil(2 * Math.log(rows / k) / Math.log(2)) / 2));
  }

  /** Says whether it found k rows. If not, the rows that pass lie further from this query. */
  boolean run(int k, int rowsToFind, SearchParameters parameters, Selection selection) {
    nearest.run(rowsToFind, parameters);
    Matches matches = selection.matches();
    int passing = 0;
    for (int hit = 0; hit < scan.hits() && passing < k; hit++) {
      int chunk = scan.chunk(hit);
      boolean passes =
          matches != null
              ? matches.has(scan.chunks.list(chunk), chunk, scan.row(hit))
              : evaluator.passes(chunk, scan.row(hit), selection.test());
      if (passes) {
        scan.moveHit(hit, passing++);
      }
    }
    scan.keepHits(passing);
    return passing == k;
  }
}
