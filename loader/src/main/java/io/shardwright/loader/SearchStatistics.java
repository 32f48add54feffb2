package io.shardwright.loader;

/**
 * What one search cost.
 *
 * @param listsProbed the lists that were scanned
 * @param rowsScanned the rows that were scored from their codes, without those that a filter hid
 * @param rowsRefined the rows that were scored again from their deltas
 * @param rowsTested the rows that a filter tested, through an attribute index or by decoding them.
 *     What a filter keeps from one search to the next counts in the search that found it.
 */
public record SearchStatistics(
    long listsProbed, long rowsScanned, long rowsRefined, long rowsTested) {
  static final SearchStatistics NONE = new SearchStatistics(0, 0, 0);

  /** The cost of a search with no filter. */
  public SearchStatistics(long listsProbed, long rowsScanned, long rowsRefined) {
    this(listsProbed, rowsScanned, rowsRefined, 0);
  }

  SearchStatistics plus(SearchStatistics other) {
    return new SearchStatistics(
        listsProbed + other.listsProbed,
        rowsScanned + other.rowsScanned,
        rowsRefined + other.rowsRefined,
        rowsTested + other.rowsTested);
  }
}
