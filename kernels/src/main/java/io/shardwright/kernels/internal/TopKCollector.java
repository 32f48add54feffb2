package io.shardwright.kernels.internal;

/**
 * The best rows so far, as unordered {@link Keys}. Rows below the threshold pile up and are cut
 * back by selection now and then, which is cheaper than a heap. Not thread-safe.
 */
public final class TopKCollector {
  private static final int MAX_KEEP = 1 << 29;

  long[] keys = new long[256];
  int count;
  int keep = 1;
  int limit = 2;
  float threshold;
  boolean isDeferred;

  /** Starts again, to keep the {@code best} rows whose cost is below {@code bound}. */
  public void reset(int best, float bound) {
    if (best < 1 || best > MAX_KEEP) {
      throw new IllegalArgumentException("can't keep " + best + " rows");
    }
    keep = best;
    limit = best + Math.max(best, Blocks.ROWS);
    if (keys.length < limit + Blocks.ROWS) {
      keys = new long[limit + Blocks.ROWS];
    }
    count = 0;
    threshold = bound;
    isDeferred = false;
  }

  /** While deferred, a scan may leave more than the best: many short scans need only one cut. */
  public void defer(boolean deferred) {
    isDeferred = deferred;
  }

  /** Valid until the next {@link #reset}. */
  public long[] keys() {
    return keys;
  }

  public int count() {
    return count;
  }

  /** No row that costs this much or more can get in. */
  public float threshold() {
    return threshold;
  }

  /** For loops in Java. Call {@link #trim} after the last row. */
  public void offer(float cost, int slot, int row) {
    if (cost < threshold) {
      keys[count++] = Keys.of(cost, slot, row);
      if (count >= limit) {
        trim();
      }
    }
  }

  /** The same, for a row that has a key. */
  public void offer(long key) {
    offer(Keys.cost(key), Keys.slot(key), Keys.row(key));
  }

  /** Drops all but the best. */
  public void trim() {
    if (count > keep) {
      Keys.selectLeast(keys, count, keep);
      count = keep;
      threshold = Keys.cost(keys[keep - 1]);
    }
  }
}
