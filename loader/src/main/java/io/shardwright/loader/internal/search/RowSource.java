package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.storage.Deadline;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.filter.RowMatcher;
import io.shardwright.loader.internal.filter.RowWindow;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Feeds one thread's scan with the selected rows of each list that a search visits. A row that is
 * not selected never takes a candidate's place. As a rule it masks each chunk, or scans a prepared
 * filter's copy of it. But decoding a row costs many times what scanning it does. So where a filter
 * must decode and many rows pass, a chunk is scanned first, and only its best rows are tested.
 */
final class RowSource implements LongUnaryOperator {
  /** The rows that are tested of a chunk that is scanned first, to estimate how many pass. */
  private static final int SAMPLE = 8;

  /** Decoding a row costs about twenty scanned ones, so from this share on scanning first pays. */
  private static final double LARGE_SHARE = 0.05;

  /** The share differs between lists, so it is judged by about the last ten chunks. */
  private static final double DECAY = 0.9;

  /** The share is an estimate, so a scan keeps this many times the rows that it should need. */
  private static final double SPARE_UNTESTED = 1.5;

  /** Decoding so many rows takes about half a millisecond. */
  private static final int ROWS_A_CHECK = 1 << 14;

  final FilterEvaluator evaluator;

  private final ScanCore scan;
  private final ChunkTable chunks;
  private final ChunkBatch copies;
  private final TopKCollector untested = new TopKCollector();
  private final long[] visited;

  /** For each slot, the passing rows up to its middle. */
  private float[] rowsToMiddle = new float[64];

  private @Nullable Selection selection;
  private Deadline deadline = Deadline.NONE;
  private RowCopy.Kind held = RowCopy.Kind.NONE;
  private @Nullable CopyTable table;
  private boolean mayScanFirst;
  private boolean hasUntestedRows;
  private double tested;
  private double passed;
  private int announced;
  private int slots;
  private int scannedSlots;
  private long rowsPassing;
  private long rowsOfLists;
  private long rowsUnchecked;

  RowSource(OpenIndex index, ScanCore scan) {
    this.scan = scan;
    chunks = scan.chunks;
    evaluator = new FilterEvaluator(index);
    copies = new ChunkBatch(index.model().blockBytes(), 0);
    visited = new long[RowWindow.wordsFor(index.model().clusters())];
  }

  /**
   * Begins a search, after the scan has.
   *
   * @param rows null selects every live row
   * @param keepsFew whether scans keep few of their rows, so that copies can serve
   */
  void start(@Nullable Selection rows, boolean keepsFew) {
    release();
    deadline = Deadline.current();
    selection = rows;
    held = keepsFew && rows != null ? rows.retainCopies() : RowCopy.Kind.NONE;
    table = rows != null && held == RowCopy.Kind.CODES ? rows.copyTable : null;
    mayScanFirst = keepsFew;
    announced = 0;
    hasUntestedRows = false;
    // The share in the whole index counts as two samples.
    tested = 2 * SAMPLE;
    passed = rows == null ? tested : rows.share * tested;
    copies.clear();
    Arrays.fill(visited, 0);
    slots = 0;
    scannedSlots = 0;
    rowsPassing = 0;
    rowsOfLists = 0;
  }

  /** Lets go of the filter, whose memory an idle searcher must not keep. */
  void release() {
    if (held != RowCopy.Kind.NONE && selection != null) {
      selection.releaseCopies(selection.prepared.length);
    }
    held = RowCopy.Kind.NONE;
    selection = null;
    table = null;
    deadline = Deadline.NONE;
  }

  /** The kind of copies that this search may read. */
  RowCopy.Kind held() {
    return held;
  }

  /**
   * Adds the selected rows of the list at a rank of the scan's order, unless it has already. Says
   * whether there were any.
   *
   * @param found the ranks that the order has
   */
  boolean visit(int rank, int found) {
    int list = scan.order.list(rank);
    if ((visited[list / Long.SIZE] >>> list & 1) != 0) {
      return false;
    }
    visited[list / Long.SIZE] |= 1L << list;
    rowsUnchecked += chunks.liveRowsOfList(list);
    if (rowsUnchecked >= ROWS_A_CHECK) {
      rowsUnchecked = 0;
      deadline.check();
    }
    if (announced-- == 0 && selection != null && selection.decodesRows) {
      announced = FilterReads.expectRows(scan, rank, found) - 1;
    }
    int before = slots;
    float base = scan.order.base(rank);
    for (int chunk = chunks.firstChunk(list); chunk < chunks.firstChunk(list + 1); chunk++) {
      if (selection == null) {
        scan.add(chunk, base);
        count(chunks.liveRows(chunk), chunks.liveRows(chunk));
      } else if (table != null) {
        int live = table.addTo(copies, chunks, chunk, list, base);
        if (live > 0) {
          count(live, live);
        }
      } else {
        addMasked(chunk, base, selection.matchers);
      }
    }
    if (slots > before) {
      scan.countScanned(1, 0);
      rowsOfLists += chunks.liveRowsOfList(list);
    }
    return slots > before;
  }

  private void addMasked(int chunk, float base, RowMatcher[] matchers) {
    int live = chunks.liveRows(chunk);
    boolean isDear = mayScanFirst && matchers[chunks.shard(chunk)].decodesRows();
    if (isDear && passed >= LARGE_SHARE * tested && live > SAMPLE) {
      int passing = evaluator.sample(chunk, SAMPLE, matchers);
      note(SAMPLE, passing);
      scan.add(chunk, base);
      count(live, passing * chunks.rows(chunk) / SAMPLE);
      hasUntestedRows = true;
      return;
    }
    int passing = evaluator.evaluate(chunk, matchers);
    note(live, passing);
    if (passing > 0) {
      scan.addSome(chunk, base, evaluator.window.bits(), 0);
      count(passing, passing);
    }
  }

  private void note(int rows, int passing) {
    tested = DECAY * tested + rows;
    passed = DECAY * passed + passing;
  }

  /** Counts the rows of the slot that was added last. */
  private void count(int offered, int passing) {
    if (slots == rowsToMiddle.length) {
      rowsToMiddle = Arrays.copyOf(rowsToMiddle, 2 * slots);
    }
    rowsToMiddle[slots++] = rowsPassing + passing / 2f;
    rowsPassing += passing;
    scan.countScanned(0, offered);
  }

  /** Scans the slots that were added since the last call into {@code best}, which keeps so many. */
  void scanInto(TopKCollector best, int keep) {
    if (scannedSlots == slots) {
      return;
    } else if (table != null) {
      scan.scanCopies(copies, scannedSlots, slots, best);
    } else if (hasUntestedRows) {
      scanThenTest(best, keep);
    } else {
      scan.scan(scannedSlots, slots, best);
    }
    scannedSlots = slots;
  }

  private void scanThenTest(TopKCollector best, int keep) {
    RowMatcher[] matchers = Objects.requireNonNull(selection).matchers;
    long offered = scan.rowsScanned();
    double expected = SPARE_UNTESTED * keep * offered / Math.max(1, rowsPassing);
    int passing;
    for (int most = (int) Math.min(expected, offered + 1.0);
        ;
        most = (int) Math.min(4L * most, offered + 1)) {
      untested.reset(most, best.threshold());
      scan.scan(scannedSlots, slots, untested);
      passing = evaluator.keepPassing(untested.keys(), untested.count(), scan.batch, matchers);
      if (untested.count() < most || passing >= keep) {
        break;
      }
    }
    for (int i = 0; i < passing; i++) {
      best.offer(untested.keys()[i]);
    }
    best.trim();
  }

  /** Makes the next scan cover every slot that was added. */
  void rewind() {
    scannedSlots = 0;
  }

  /** The selected rows of the lists visited; an estimate where tests were put off. */
  long rowsPassing() {
    return rowsPassing;
  }

  /** Their share of the rows of those lists that had any. Never zero. */
  double localShare() {
    return Math.min(1, (double) Math.max(1, rowsPassing) / Math.max(1, rowsOfLists));
  }

  /** The mean place of some scanned rows in the scan so far: 0 is its start, and 1 its end. */
  double lateness(long[] keys, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
      sum += rowsToMiddle[Keys.slot(keys[i])];
    }
    return sum / count / rowsPassing;
  }

  /** A candidate's key for {@link ScanCore#refine}, as it may have been scored from a copy. */
  @Override
  public long applyAsLong(long key) {
    if (table == null) {
      return key;
    }
    int chunk = copies.chunk(Keys.slot(key));
    return scan.addRow(chunk, table.row(chunk, Keys.row(key)), Keys.cost(key));
  }
}
