package io.shardwright.format.internal.codec;

import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;

/** Feeds {@link TopKCollector} from a loop that writes keys, a run of chunks at a time. */
abstract class ScanRuns {
  private static final int MAX_ROWS = 1 << Keys.ROW_BITS;
  private static final int FIRST_ROWS = 128;

  private final long[] keys = new long[MAX_ROWS];

  /** Writes at least the keys of the visible rows below the threshold, and counts them. */
  abstract int scanRun(ChunkBatch lists, int from, int to, float threshold, long[] into);

  /** The first runs are short, so that the threshold has fallen before most rows are scanned. */
  final void offerAll(ChunkBatch lists, int from, int to, TopKCollector best) {
    int start = from;
    for (int most = FIRST_ROWS; start < to; most = Math.min(MAX_ROWS, 3 * most)) {
      int end = start + 1;
      for (int rows = lists.rows(start); end < to && rows + lists.rows(end) <= most; end++) {
        rows += lists.rows(end);
      }
      int count = scanRun(lists, start, end, best.threshold(), keys);
      for (int i = 0; i < count; i++) {
        int slot = Keys.slot(keys[i]);
        int row = Keys.row(keys[i]);
        if ((lists.visible(slot, row / Blocks.ROWS) >> (row % Blocks.ROWS) & 1) != 0) {
          best.offer(Keys.cost(keys[i]), slot, row);
        }
      }
      best.trim();
      start = end;
    }
  }
}
