package io.shardwright.kernels.internal;

import static java.lang.ref.Reference.reachabilityFence;

import java.util.Objects;

/**
 * One thread's beam searches over links, each in one call of walk.h. All that C touches lies off
 * the heap, so a long walk does not hold off the collector.
 */
@SuppressWarnings("ReachabilityFenceUsage") // C does not throw.
public final class NativeWalk {
  /** The rows followed in a round, at the least. Fewer leave memory idle; more are often wasted. */
  public static final int LEAST_WIDTH = 8;

  /** In a wide beam, a round follows one row in so many. */
  public static final int BEAM_PER_WIDTH = 2;

  /**
   * A walk that would meet more rows is given up. Only a graph that is mostly deleted gets here.
   */
  public static final int MAX_ROWS = 1 << 19;

  private static final int FIRST_CAPACITY = 2048;

  /** For each row that can be met: a key, an address, four places of the table, and a state. */
  private static final int BYTES_A_ROW = Long.BYTES + 5 * Integer.BYTES + 1;

  private final long set;
  private final Region scanned;
  private int capacity = FIRST_CAPACITY;
  private Region scratch = Region.allocate(capacity * BYTES_A_ROW);
  private long counts;

  /** For an index of so many lists, if it {@link #isAvailable}. */
  public NativeWalk(int lists) {
    set = ((NativeKernels) Kernels.get()).set;
    scanned = Region.allocate(lists / Byte.SIZE + 1);
  }

  public static boolean isAvailable() {
    return Kernels.get() instanceof NativeKernels;
  }

  /**
   * The hits that a beam holds, of which it follows {@code most}. Bounds order rows only roughly,
   * so the best k may lie a little further back: a quarter more leaves out under one in a thousand.
   */
  public static int kept(int k, int most) {
    return Math.max(most, k + k / 4 + 2);
  }

  /** Sets whether a list was scanned, so that links into it are not worth following. */
  public void setScanned(int list, boolean isScanned) {
    int bit = 1 << list % Byte.SIZE;
    int old = scanned.buffer().get(list / Byte.SIZE);
    scanned.buffer().put(list / Byte.SIZE, (byte) (isScanned ? old | bit : old & ~bit));
  }

  /**
   * Walks, and says how many {@link #hit}s there are, of which the best k count; -1 if it would
   * meet over {@link #MAX_ROWS}.
   *
   * @param rows distinct addresses: first {@code hidden} that are never scored, then the entries
   * @param most the hits in the beam that are followed, at least {@code k}
   */
  public int run(
      float[] query,
      boolean innerProduct,
      GraphTable graph,
      int[] rows,
      int hidden,
      int entries,
      int k,
      int most) {
    Int8Rows centroids = graph.centroids;
    Objects.checkFromIndexSize(0, centroids.width, query.length);
    Objects.checkIndex((centroids.rows - 1) / Byte.SIZE, scanned.buffer().limit());
    Objects.checkFromIndexSize(hidden, entries, rows.length);
    for (int i = hidden; i < hidden + entries; i++) {
      Objects.checkIndex(
          rows[i] & ((1 << graph.rowBits) - 1), graph.rows(rows[i] >>> graph.rowBits));
    }
    for (; ; grow()) {
      if (hidden + entries <= capacity) {
        for (int i = 0; i < hidden + entries; i++) {
          scratch.buffer().putInt(capacity * Long.BYTES + i * Integer.BYTES, rows[i]);
        }
        try (Staging staging = Staging.open()) {
          counts =
              StagedJni.walkLinks(
                  set,
                  staging.put(query, 0, centroids.width),
                  innerProduct,
                  centroids.direct().address(),
                  centroids.rows,
                  centroids.width,
                  graph.chunks.address(),
                  graph.extras.address(),
                  graph.count,
                  graph.degree,
                  graph.linkBytes,
                  graph.rowBits,
                  Residuals.recordBytes(centroids.width),
                  scanned.address(),
                  scratch.address(),
                  capacity,
                  hidden,
                  entries,
                  k,
                  most,
                  kept(k, most),
                  LEAST_WIDTH,
                  BEAM_PER_WIDTH);
        }
        reachabilityFence(graph);
        reachabilityFence(this);
        if (counts >= 0) {
          return count(0);
        }
      }
      if (capacity >= MAX_ROWS) {
        return -1;
      }
    }
  }

  /** The key of a hit of the last walk, with its address as payload. */
  public long hit(int hit) {
    return scratch.buffer().getLong(hit * Long.BYTES);
  }

  public int rowsScored() {
    return count(1);
  }

  public int rowsFollowed() {
    return count(2);
  }

  /** C packs three counts of up to {@link #MAX_ROWS} into its result. */
  private int count(int place) {
    return (int) (counts >>> (20 * place)) & ((1 << 20) - 1);
  }

  /** If there is no memory, the capacity must stay that of the old scratch. */
  private void grow() {
    scratch = Region.allocate(4 * capacity * BYTES_A_ROW);
    capacity *= 4;
  }
}
