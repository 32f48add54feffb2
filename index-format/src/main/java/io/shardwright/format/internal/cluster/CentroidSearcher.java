package io.shardwright.format.internal.cluster;

import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.ScanTable;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** One thread's use of a {@link Router}. It allocates only when asked for more than before. */
public final class CentroidSearcher {
  private static final int CENTROIDS_PER_SPARE = 4096;
  private static final int MOST_CROWDED = 16;

  private final Kernels kernels = Kernels.get();
  private final Router router;
  private final @Nullable BitSet eligible;
  private final int eligibleCount;
  private final @Nullable GroupScan groupScan;
  private long[] keys = new long[0];

  CentroidSearcher(Router router, @Nullable BitSet eligible) {
    this.router = router;
    this.eligible = eligible;
    eligibleCount = eligible == null ? router.centroids.size() : eligible.cardinality();
    groupScan = router.groups == null ? null : new GroupScan(router.groups);
  }

  /** The last result: clusters as payloads, at the cost {@code |c|²/2 − q·c}, nearest first. */
  public long[] keys() {
    return keys;
  }

  /** Finds so many clusters near a working row, or all that are eligible, and says how many. */
  public int findNearest(float[] query, int wanted) {
    long shortlist = router.spare + wanted + wanted / 4L;
    // The spare is measured for the nearest two. Among many centroids, the next ones crowd.
    shortlist += wanted > 1 ? eligibleCount / CENTROIDS_PER_SPARE : 0;
    int count =
        groupScan == null || 2 * shortlist > eligibleCount
            ? listAll()
            : groupScan.shortlist(query, (int) shortlist, reachFor(wanted));
    kernels.rankRows(query, router.centroids.rows(), 0.5f, keys, count, Math.min(wanted, count));
    return Math.min(wanted, count);
  }

  /** The n-th nearest centroid lies further afield than the first, but only slowly so. */
  private long reachFor(int wanted) {
    if (wanted == 1) {
      return router.reach;
    }
    // Among many centroids, even the first few lie in several groups.
    int rank = Math.max(wanted, Math.min(eligibleCount / CENTROIDS_PER_SPARE, MOST_CROWDED));
    return Math.max(
        8L * wanted, (long) (router.reach * Math.sqrt(Math.sqrt(rank * Math.max(1, rank / 8.0)))));
  }

  private int listAll() {
    reserve(eligibleCount);
    for (int cluster = 0, count = 0; count < eligibleCount; cluster++) {
      if (eligible == null || eligible.get(cluster)) {
        keys[count++] = cluster;
      }
    }
    return eligibleCount;
  }

  private void reserve(int count) {
    if (keys.length < count) {
      keys = new long[count];
    }
  }

  /** The first two steps: order the groups, and scan the nearest. */
  private final class GroupScan {
    private final CentroidGroups groups;
    private final long[] order;
    private final ScanTable table;
    private final ChunkBatch lists;
    private final TopKCollector best = new TopKCollector();

    /** For each group, a bit for each member that is not eligible. */
    private final long[][] hidden;

    private final int[] visible;

    GroupScan(CentroidGroups groups) {
      this.groups = groups;
      order = new long[groups.members.length];
      table = new ScanTable(groups.signs);
      lists = new ChunkBatch(Blocks.blockBytes(groups.signs.codes()), 0);
      hidden = new long[order.length][];
      visible = new int[order.length];
      for (int group = 0; group < order.length; group++) {
        BitSet others = new BitSet();
        for (int i = 0; eligible != null && i < groups.members[group].length; i++) {
          others.set(i, !eligible.get(groups.members[group][i]));
        }
        hidden[group] = others.toLongArray();
        visible[group] = groups.members[group].length - others.cardinality();
      }
    }

    int shortlist(float[] query, int count, long reach) {
      for (int group = 0; group < order.length; group++) {
        order[group] = group;
      }
      kernels.rankRows(query, groups.centres.rows(), 0.5f, order, order.length, order.length);
      lists.clear();
      long covered = 0;
      for (int i = 0; i < order.length && covered < Math.max(reach, count); i++) {
        int group = Keys.payload(order[i]);
        lists.add(
            groups.blocks,
            groups.blocksAt[group],
            0,
            groups.members[group].length,
            group,
            Keys.cost(order[i]));
        for (int word = 0; word < hidden[group].length; word++) {
          lists.hide(word, hidden[group][word]);
        }
        covered += visible[group];
      }
      best.reset(count, Float.POSITIVE_INFINITY);
      kernels.fillTable(query, groups.signs, table);
      kernels.scan(table, Blocks.Term.OFFSET, lists, 0, lists.size(), best);
      reserve(count);
      for (int i = 0; i < best.count(); i++) {
        long key = best.keys()[i];
        keys[i] = groups.members[lists.cluster(Keys.slot(key))][Keys.row(key)];
      }
      return best.count();
    }
  }
}
