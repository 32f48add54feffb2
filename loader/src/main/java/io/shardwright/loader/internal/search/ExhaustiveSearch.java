package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.TopKCollector;
import org.jspecify.annotations.Nullable;

/** Scores every selected row from its delta, a few lists at a time, so that memory stays small. */
final class ExhaustiveSearch {
  private static final int ROWS_A_STEP = 2048;

  private final ScanCore scan;
  private final RowSource source;
  private final TopKCollector best = new TopKCollector();
  private final TopKCollector step = new TopKCollector();

  ExhaustiveSearch(ScanCore scan, RowSource source) {
    this.scan = scan;
    this.source = source;
  }

  /** Finds the {@code k} nearest rows of a selection, or of the whole index if it is null. */
  void run(int k, @Nullable Selection selection) {
    scan.start();
    source.start(selection, false);
    source.evaluator.takeRowsTested(); // Those of a search that failed.
    scan.countTested(selection == null ? 0 : selection.takeRowsTested());
    Matches matches = selection == null ? null : selection.matches;
    long candidates = matches == null ? scan.chunks.liveRows() : matches.rows();
    if (candidates == 0) {
      return;
    }
    int found =
        matches == null
            ? scan.order.find(scan.query, scan.chunks.occupiedLists())
            : scan.order.findAmong(scan.query, matches.lists(), matches.lists().length);
    best.reset((int) Math.min(k, candidates), Float.POSITIVE_INFINITY);
    long scored = 0;
    for (int rank = 0; rank < found; rank++) {
      source.visit(rank, found);
      long waiting = scan.rowsScanned() - scored;
      if (waiting >= ROWS_A_STEP || (waiting > 0 && rank == found - 1)) {
        score(Math.toIntExact(waiting));
        scored += waiting;
      }
    }
    scan.countTested(source.evaluator.takeRowsTested());
    scan.finish(best.keys(), best.count(), k);
  }

  private void score(int rows) {
    step.reset(rows, Float.POSITIVE_INFINITY);
    source.scanInto(step, rows);
    scan.refine(step.keys(), step.count());
    for (int i = 0; i < step.count(); i++) {
      best.offer(step.keys()[i]);
    }
  }
}
