package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Keys;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Scores all of a prepared filter's {@link GatheredRows}, with no list to probe. */
final class GatheredSearch implements KeyLocator {
  private final ScanCore scan;
  private long[] keys = new long[0];
  private @Nullable GatheredRows gathered;

  GatheredSearch(ScanCore scan) {
    this.scan = scan;
  }

  /** Hands the rows, best first, to a refinement. */
  void run(GatheredRows rows, AdaptiveRefinement refinement, int hits, double margin) {
    if (keys.length < rows.size()) {
      keys = new long[rows.size()];
    }
    gathered = rows;
    rows.score(scan.query, keys);
    refinement.settles(this, keys, rows.size(), hits, 2 * hits, margin);
    gathered = null;
  }

  @Override
  public long locate(long key) {
    GatheredRows rows = Objects.requireNonNull(gathered);
    return scan.addRow(rows.chunk(Keys.payload(key)), rows.row(Keys.payload(key)), Keys.cost(key));
  }
}
