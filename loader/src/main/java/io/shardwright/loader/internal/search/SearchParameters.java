package io.shardwright.loader.internal.search;

/**
 * How hard one search looks. After the first {@code leastProbes} clusters, the n-th is scanned only
 * while {@code its centroid's distance × n^0.2 <= margin × the k-th distance found in those}. So a
 * query with close neighbours stops early. Inner products have no such ratio, and ignore the
 * margin.
 *
 * @param probes the most clusters to scan, unless they hold too few rows
 * @param refine the rows to score again from their deltas
 */
public record SearchParameters(int probes, int refine, int leastProbes, float margin) {
  /** Every row is scored from its delta. */
  public static final SearchParameters EXHAUSTIVE = new SearchParameters(Integer.MAX_VALUE, Integer.MAX_VALUE);

  /** The same number of clusters for every query. */
  public SearchParameters(int probes, int refine) {
    this(probes, refine, probes, Float.POSITIVE_INFINITY);
  }

  public SearchParameters withRefine(int rows) {
    return new SearchParameters(probes, rows, leastProbes, margin);
  }
}
