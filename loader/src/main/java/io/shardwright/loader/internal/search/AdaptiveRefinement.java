package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import java.util.Arrays;
import java.util.function.LongUnaryOperator;

/**
 * Refines one thread's candidates, best first, until the rest are unlikely to hold a hit. Each
 * refined row shows the error of its estimate. The search stops when the next estimate, less the
 * mean error, lies some standard deviations of the error beyond the last hit.
 */
final class AdaptiveRefinement {
  /**
   * The deviations between the hits and any row not refined, for recall 0.95. A normal error goes
   * beyond 2.7 once in 300 rows, and a hit has a dozen or so such rivals.
   */
  private static final double MARGIN = 2.7;

  /**
   * Many candidates near the last hit give many chances to miss one. So the margin grows by this
   * many deviations, times ln(rows refined / 2k). Fitted to the benchmark's filtered searches.
   */
  private static final double MARGIN_GROWTH = 0.4;

  private final Kernels kernels = Kernels.get();
  private final ScanCore scan;
  private long[] step = new long[0];
  private long[] refined = step;
  private int done;
  private double errors;
  private double squaredErrors;

  AdaptiveRefinement(ScanCore scan) {
    this.scan = scan;
  }

  /**
   * Refines {@code first} candidates or more, and says whether it could stop before the last.
   *
   * @param locator gives the key of the stored row behind a candidate
   * @param misses how many times the usual share of neighbours it may miss
   */
  boolean settles(
      LongUnaryOperator locator, long[] candidates, int count, int hits, int first, double misses) {
    double margin = MARGIN - Math.log(misses) / 2;
    done = 0;
    errors = 0;
    squaredErrors = 0;
    int end = Math.min(first, count);
    kernels.sort(candidates, count, end);
    while (end > done) {
      refineUpTo(locator, candidates, end);
      if (done == count) {
        return false;
      }
      double limit = limit(hits, margin + MARGIN_GROWTH * Math.log(done / 2.0 / hits));
      end = gatherBelow(Keys.of((float) limit, 0), candidates, count);
      // A step at most doubles the rows, as it also improves the limit.
      if (end > 2 * done) {
        System.arraycopy(candidates, done, reserveStep(end - done), 0, end - done);
        kernels.sort(step, end - done, done);
        System.arraycopy(step, 0, candidates, done, end - done);
        end = 2 * done;
      }
    }
    return count > 0;
  }

  /** Moves the candidates below a key to follow the refined ones, and returns where they end. */
  private int gatherBelow(long bound, long[] candidates, int count) {
    int end = done;
    for (int i = done; i < count; i++) {
      long key = candidates[i];
      if (key < bound) {
        candidates[i] = candidates[end];
        candidates[end++] = key;
      }
    }
    return end;
  }

  private long[] reserveStep(int rows) {
    step = step.length < rows ? new long[rows] : step;
    return step;
  }

  private void refineUpTo(LongUnaryOperator locator, long[] candidates, int end) {
    if (refined.length < end) {
      refined = Arrays.copyOf(refined, end);
    }
    reserveStep(end - done);
    for (int i = done; i < end; i++) {
      step[i - done] = locator.applyAsLong(candidates[i]);
    }
    scan.refine(step, end - done);
    for (int i = done; i < end; i++) {
      refined[i] = step[i - done];
      double error = (double) Keys.cost(refined[i]) - Keys.cost(candidates[i]);
      errors += error;
      squaredErrors += error * error;
    }
    done = end;
  }

  /** A row whose estimate is below this may be a hit. */
  private double limit(int hits, double margin) {
    double bias = errors / done;
    double deviation = Math.sqrt(Math.max(0, squaredErrors / done - bias * bias));
    kernels.sort(refined, done, hits);
    float lastHit = Keys.cost(refined[hits - 1]);
    // Copies of one row tie, but for rounding.
    return lastHit - bias + margin * deviation - 4 * Math.ulp(lastHit);
  }

  /** Makes the {@code k} best of the refined rows the scan's hits. */
  void finish(int k) {
    scan.finish(refined, done, k);
  }
}
