package io.shardwright.loader.internal.search;

/** One thread's {@link RowSource} of each kind, and the choice among them. */
final class RowSources {
  private final RowSource all;
  private final TestedRowSource tested;
  private final MatchedRowSource matched;
  private final CopiedRowSource copied;

  RowSources(OpenIndex index, ScanCore scan) {
    all = new RowSource(scan, index.model().clusters());
    tested = new TestedRowSource(index, scan);
    matched = new MatchedRowSource(scan, index.model().clusters());
    copied = new CopiedRowSource(scan, index.model());
  }

  RowSource startAll() {
    return all.start();
  }

  /** Begins a search that keeps few of the rows that it scans. */
  RowSource startNearest(Selection selection) {
    CopiedCodes codes = selection.copied();
    return codes != null ? copied.start(codes) : start(selection, true);
  }

  /** Begins a search that scores every selected row. */
  RowSource startExhaustive(Selection selection) {
    return start(selection, false);
  }

  private RowSource start(Selection selection, boolean keepsFew) {
    Matches matches = selection.matches();
    return matches != null ? matched.start(matches) : tested.start(selection, keepsFew);
  }

  /** An idle searcher must not keep a filter's memory. */
  void release() {
    tested.release();
    matched.release();
    copied.release();
  }
}
