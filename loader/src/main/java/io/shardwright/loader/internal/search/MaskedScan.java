package io.shardwright.loader.internal.search;

import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.codec.DeltaCodec;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One thread's scans of the rows that a filter leaves: the steps that {@link FilteredSearch} and
 * {@link ExhaustiveSearch} share. A row that fails the filter never takes a candidate's place.
 */
final class MaskedScan implements Found {
  private static final int NO_SLOT = -1;

  /** The share that passes is an estimate, and differs from place to place. */
  private static final double SPARE_UNTESTED = 1.5;

  final ListTable lists;
  final Query query;
  final ProbeOrder order;

  private final ScanCodec.Scanner scanner;
  private final DeltaCodec deltas;
  private final FilterEvaluator sieve;
  private final LocalShare localShare = new LocalShare();
  private final TopKCollector untested = new TopKCollector();
  private final ShardColumn ids = new ShardColumn();
  private final long[] visited;

  /** Lists of the index. */
  private final ChunkBatch batch;

  private int[] listOfSlot = new int[64];

  /** Lists of {@link CopiedCodes}, which are scanned in their place. */
  private final ChunkBatch copies;

  private int[] entryOfCopy = new int[64];
  private int[] slotOfCopy = new int[64];

  /** For each list that is scanned, the passing rows up to its middle. */
  private float[] rowsToMiddle = new float[64];

  private @Nullable Selection selection;
  private boolean mayPutOffTests;
  private boolean hasUntestedRows;
  private boolean hasTable;
  private int scannedSlots;
  private int clustersProbed;
  private long rowsOffered;
  private long rowsPassing;
  private long rowsRefined;
  private long[] hitKeys = new long[0];
  private int hits;

  MaskedScan(OpenIndex index) {
    Model model = index.model();
    lists = index.lists();
    query = new Query(model.settings().metric(), model.transform());
    order = new ProbeOrder(index);
    scanner = model.newScanner();
    deltas = model.delta();
    batch = new ChunkBatch(model.blockBytes(), deltas.rowBytes());
    copies = new ChunkBatch(model.blockBytes(), 0);
    sieve = new FilterEvaluator(index);
    visited = new long[FilterEvaluator.wordsFor(model.clusters())];
  }

  /**
   * Starts a search. A null selection hides no row.
   *
   * @param keepsFew whether scans will keep so few rows that it pays to test only those
   */
  void start(float[] vector, TablePrecision precision, @Nullable Selection rows, boolean keepsFew) {
    query.setPrecision(precision);
    query.set(vector);
    selection = rows;
    mayPutOffTests = keepsFew;
    localShare.reset(rows == null ? 1 : rows.share());
    batch.clear();
    copies.clear();
    Arrays.fill(visited, 0);
    hasUntestedRows = false;
    hasTable = false;
    scannedSlots = 0;
    clustersProbed = 0;
    rowsOffered = 0;
    rowsPassing = 0;
    rowsRefined = 0;
    hits = 0;
  }

  /** Adds the selected rows of the cluster at a rank of {@link #order}, unless it has already. */
  void visit(int rank) {
    int cluster = order.cluster(rank);
    if ((visited[cluster / Long.SIZE] >>> cluster & 1) != 0) {
      return;
    }
    visited[cluster / Long.SIZE] |= 1L << cluster;
    long before = rowsOffered;
    Matches matches = selection == null ? null : selection.matches();
    if (matches != null) {
      addMatches(matches, cluster, order.base(rank));
    } else {
      for (int list = lists.firstList(cluster); list < lists.firstList(cluster + 1); list++) {
        addTested(list, cluster, order.base(rank));
      }
    }
    clustersProbed += rowsOffered > before ? 1 : 0;
  }

  /** Counts rows that were scored elsewhere. */
  void countScanned(int clusters, long rows) {
    clustersProbed = clusters;
    rowsOffered = rows;
  }

  private void addMatches(Matches matches, int cluster, float base) {
    CopiedCodes copied = copied();
    for (int at = matches.firstEntry(cluster); at < matches.firstEntry(cluster + 1); at++) {
      if (copied == null) {
        add(matches.list(at), cluster, base);
        batch.showOnly(matches.words(), matches.firstWord(at));
      } else {
        int copy = copied.addTo(copies, at, matches.count(at), cluster, base);
        if (copy == entryOfCopy.length) {
          entryOfCopy = Arrays.copyOf(entryOfCopy, 2 * copy);
          slotOfCopy = Arrays.copyOf(slotOfCopy, 2 * copy);
        }
        entryOfCopy[copy] = at;
        slotOfCopy[copy] = NO_SLOT;
      }
      count(matches.count(at), matches.count(at));
    }
  }

  private void addTested(int list, int cluster, float base) {
    int live = lists.liveRows(list);
    if (selection == null) {
      add(list, cluster, base);
      count(live, live);
    } else if (mayPutOffTests && localShare.isLarge() && live > LocalShare.SAMPLE) {
      int passing = sieve.sample(list, LocalShare.SAMPLE, selection.test());
      localShare.note(LocalShare.SAMPLE, passing);
      add(list, cluster, base);
      count(live, passing * lists.rows(list) / LocalShare.SAMPLE);
      hasUntestedRows = true;
    } else {
      int passing = sieve.sift(list, selection.test());
      localShare.note(live, passing);
      if (passing > 0) {
        add(list, cluster, base);
        batch.showOnly(sieve.words(), 0);
        count(passing, passing);
      }
    }
  }

  private int add(int list, int cluster, float base) {
    int slot = lists.addTo(batch, list, cluster, base);
    if (slot == listOfSlot.length) {
      listOfSlot = Arrays.copyOf(listOfSlot, 2 * slot);
    }
    listOfSlot[slot] = list;
    return slot;
  }

  /** Counts the rows of the list that was added last. */
  private void count(int offered, int passing) {
    int slot = slots() - 1;
    if (slot == rowsToMiddle.length) {
      rowsToMiddle = Arrays.copyOf(rowsToMiddle, 2 * slot);
    }
    rowsToMiddle[slot] = rowsPassing + passing / 2f;
    rowsOffered += offered;
    rowsPassing += passing;
  }

  private @Nullable CopiedCodes copied() {
    return selection == null ? null : selection.copied();
  }

  /** Scans the lists that were added since the last call into {@code best}, which keeps so many. */
  void scanInto(TopKCollector best, int keep) {
    if (!hasTable) {
      scanner.start(query);
      hasTable = true;
    }
    if (hasUntestedRows && selection != null) {
      scanThenTest(best, keep, selection);
    } else {
      scanner.scan(copied() == null ? batch : copies, scannedSlots, slots(), best);
    }
    scannedSlots = slots();
  }

  /** Testing a row costs many times what scanning it does, so this tests only those that get in. */
  private void scanThenTest(TopKCollector best, int keep, Selection rows) {
    double expected = SPARE_UNTESTED * keep * rowsOffered / Math.max(1, rowsPassing);
    int most = (int) Math.min(expected, rowsOffered + 1.0);
    int passing;
    for (; ; most = (int) Math.min(4L * most, rowsOffered + 1)) {
      untested.reset(most, best.threshold());
      scanner.scan(batch, scannedSlots, batch.size(), untested);
      passing = sieve.keepPassing(untested.keys(), untested.count(), listOfSlot, rows.test());
      if (untested.count() < most || passing >= keep) {
        break;
      }
    }
    for (int i = 0; i < passing; i++) {
      long key = untested.keys()[i];
      best.offer(Keys.cost(key), Keys.slot(key), Keys.row(key));
    }
    best.trim();
  }

  /** Makes the next scan cover every list that was added. */
  void rewind() {
    scannedSlots = 0;
  }

  /** The lists added so far. */
  private int slots() {
    return copied() == null ? batch.size() : copies.size();
  }

  /** The rows that pass in those lists; an estimate where tests were put off. */
  long rowsPassing() {
    return rowsPassing;
  }

  /** The mean place of some scanned rows in the scan so far: 0 is its start, and 1 its end. */
  double lateness(long[] keys, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
      sum += rowsToMiddle[Keys.slot(keys[i])];
    }
    return sum / count / rowsPassing;
  }

  /** Turns the key of a scanned or gathered row, which may be a copy, into that of the index's. */
  long locate(long key) {
    Matches matches = selection == null ? null : selection.matches();
    GatheredRows gathered = selection == null ? null : selection.gathered();
    CopiedCodes copied = copied();
    if (gathered != null && mayPutOffTests) {
      int list = gathered.list(Keys.payload(key));
      int slot = add(list, lists.cluster(list), 0);
      return Keys.of(Keys.cost(key), slot, gathered.row(Keys.payload(key)));
    } else if (copied != null && matches != null) {
      int copy = Keys.slot(key);
      int entry = entryOfCopy[copy];
      if (slotOfCopy[copy] == NO_SLOT) {
        slotOfCopy[copy] = add(matches.list(entry), copies.cluster(copy), copies.base(copy));
      }
      return Keys.of(Keys.cost(key), slotOfCopy[copy], copied.row(entry, Keys.row(key)));
    }
    return key;
  }

  boolean refines() {
    return deltas.refines();
  }

  /** Takes keys that were {@linkplain #locate located}. */
  void refine(long[] keys, int count) {
    deltas.refine(query, batch, keys, count);
    rowsRefined += deltas.refines() ? count : 0;
  }

  /** Makes the {@code k} least of some located keys the hits, and lets go of the filter. */
  void finish(long[] keys, int count, int k) {
    hitKeys = keys;
    hits = Math.min(k, count);
    if (hits > 0) {
      Kernels.get().sort(keys, count, hits);
    }
    selection = null;
  }

  @Override
  public int hits() {
    return hits;
  }

  @Override
  public float distance(int hit) {
    return query.distance(Keys.cost(hitKeys[hit]));
  }

  @Override
  public int list(int hit) {
    return listOfSlot[Keys.slot(hitKeys[hit])];
  }

  @Override
  public int row(int hit) {
    return Keys.row(hitKeys[hit]);
  }

  @Override
  public byte[] id(int hit) {
    int list = list(hit);
    return lists.reader(list).ids(lists.inShard(list), ids).get(row(hit));
  }

  @Override
  public int clustersProbed() {
    return clustersProbed;
  }

  @Override
  public long rowsScanned() {
    return rowsOffered;
  }

  @Override
  public long rowsRefined() {
    return rowsRefined;
  }
}
