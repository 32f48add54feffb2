package io.shardwright.loader.internal.search;

import io.shardwright.format.TablePrecision;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import org.jspecify.annotations.Nullable;

/** Scores every selected row from its delta, a few lists at a time, so that memory stays small. */
public final class ExhaustiveSearch {
  private static final int ROWS_A_STEP = 2048;

  private final MaskedScan scan;
  private final TopKCollector best = new TopKCollector();
  private final TopKCollector step = new TopKCollector();

  ExhaustiveSearch(OpenIndex index) {
    scan = new MaskedScan(index);
  }

  /** Finds the {@code k} nearest rows of a selection, or of the whole index if it is null. */
  public Found run(float[] vector, int k, TablePrecision precision, @Nullable Selection selection) {
    scan.start(vector, precision, selection, false);
    Matches matches = selection == null ? null : selection.matches();
    long candidates = matches == null ? scan.lists.liveRows() : matches.rows();
    if (candidates == 0) {
      return scan;
    }
    int found =
        matches == null
            ? scan.order.find(scan.query, scan.lists.occupied().cardinality())
            : scan.order.findAmong(scan.query, matches.clusters(), matches.clusters().length);
    best.reset((int) Math.min(k, candidates), Float.POSITIVE_INFINITY);
    long scored = 0;
    for (int rank = 0; rank < found; rank++) {
      scan.visit(rank);
      long waiting = scan.rowsScanned() - scored;
      if (waiting >= ROWS_A_STEP || (waiting > 0 && rank == found - 1)) {
        score(Math.toIntExact(waiting));
        scored += waiting;
      }
    }
    scan.finish(best.keys(), best.count(), k);
    return scan;
  }

  private void score(int rows) {
    step.reset(rows, Float.POSITIVE_INFINITY);
    scan.scanInto(step, rows);
    for (int i = 0; i < step.count(); i++) {
      step.keys()[i] = scan.locate(step.keys()[i]);
    }
    scan.refine(step.keys(), step.count());
    for (int i = 0; i < step.count(); i++) {
      long key = step.keys()[i];
      best.offer(Keys.cost(key), Keys.slot(key), Keys.row(key));
    }
  }
}
