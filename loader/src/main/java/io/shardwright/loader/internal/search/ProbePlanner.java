package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import java.util.BitSet;

/**
 * Names the lists that a search of a whole index may scan, with no shard open, so that other
 * machines can scan them through {@link Searcher#searchPlanned}. For one thread.
 */
public final class ProbePlanner {
  private final long[] liveRows;
  private final int occupied;
  private final Query query;
  private final ProbeOrder order;
  private final DefaultParameters defaultParameters;

  /** Takes each list's live rows, and the largest radius of its lists that have any. */
  public ProbePlanner(Model model, Manifest manifest, long[] liveRows, float[] radii) {
    BitSet lists = new BitSet();
    for (int list = 0; list < liveRows.length; list++) {
      lists.set(list, liveRows[list] > 0);
    }
    this.liveRows = liveRows;
    occupied = lists.cardinality();
    query = new Query(model.settings().metric(), model.transform());
    order = new ProbeOrder(model, lists, new InnerProductBounds(model, lists, list -> radii[list]));
    defaultParameters = new DefaultParameters(manifest.liveRows(), occupied, manifest);
  }

  public DefaultParameters defaultParameters() {
    return defaultParameters;
  }

  /** The first {@code probes} lists, and more if they hold fewer than {@code k} rows. */
  public long[] plan(float[] vector, int k, int probes) {
    query.set(vector);
    for (long lookAt = probes; ; lookAt *= 4) {
      int found = order.find(query, (int) Math.min(lookAt, occupied));
      int count = 0;
      long rows = 0;
      while (count < found && (count < probes || rows < k)) {
        rows += liveRows[order.list(count++)];
      }
      if (rows >= k || lookAt >= occupied) {
        long[] plan = new long[count];
        for (int rank = 0; rank < count; rank++) {
          plan[rank] = Keys.of(order.base(rank), order.list(rank));
        }
        return plan;
      }
    }
  }

  /** The list of an entry of a plan. */
  public static int list(long probe) {
    return Keys.payload(probe);
  }
}
