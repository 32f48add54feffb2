package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.Arrays;

/**
 * Feeds one thread's scan with the selected rows of each list that a search visits. A row that is
 * not selected never takes a candidate's place. This class selects every live row; its subclasses
 * are the ways to apply a filter.
 */
class RowSource implements KeyLocator {
  final ScanCore scan;

  private final long[] visited;

  /** For each slot, the passing rows up to its middle. */
  private float[] rowsToMiddle = new float[64];

  private int slots;
  private int scannedSlots;
  private long rowsPassing;

  RowSource(ScanCore scan, int lists) {
    this.scan = scan;
    visited = new long[FilterEvaluator.wordsFor(lists)];
  }

  /** Begins a search, after the scan has. */
  final RowSource start() {
    Arrays.fill(visited, 0);
    slots = 0;
    scannedSlots = 0;
    rowsPassing = 0;
    return this;
  }

  /** Adds the selected rows of the list at a rank of the scan's order, unless it has already. */
  final void visit(int rank) {
    int list = scan.order.list(rank);
    if ((visited[list / Long.SIZE] >>> list & 1) == 0) {
      visited[list / Long.SIZE] |= 1L << list;
      int before = slots;
      addList(list, scan.order.base(rank));
      scan.countScanned(slots > before ? 1 : 0, 0);
    }
  }

  /** Adds a slot for each of a list's chunks that has a selected row, and {@link #count}s it. */
  void addList(int list, float base) {
    for (int chunk = scan.chunks.firstChunk(list);
        chunk < scan.chunks.firstChunk(list + 1);
        chunk++) {
      addChunk(chunk, base);
    }
  }

  void addChunk(int chunk, float base) {
    scan.add(chunk, base);
    count(scan.chunks.liveRows(chunk), scan.chunks.liveRows(chunk));
  }

  /** Counts the rows of the slot that was added last. */
  final void count(int offered, int passing) {
    if (slots == rowsToMiddle.length) {
      rowsToMiddle = Arrays.copyOf(rowsToMiddle, 2 * slots);
    }
    rowsToMiddle[slots++] = rowsPassing + passing / 2f;
    rowsPassing += passing;
    scan.countScanned(0, offered);
  }

  /** Scans the slots that were added since the last call into {@code best}, which keeps so many. */
  final void scanInto(TopKCollector best, int keep) {
    scanSlots(scannedSlots, slots, best, keep);
    scannedSlots = slots;
  }

  void scanSlots(int from, int to, TopKCollector best, int keep) {
    scan.scan(from, to, best);
  }

  /** Makes the next scan cover every slot that was added. */
  final void rewind() {
    scannedSlots = 0;
  }

  /** The selected rows of the lists visited; an estimate where tests were put off. */
  final long rowsPassing() {
    return rowsPassing;
  }

  /** The mean place of some scanned rows in the scan so far: 0 is its start, and 1 its end. */
  final double lateness(long[] keys, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
      sum += rowsToMiddle[Keys.slot(keys[i])];
    }
    return sum / count / rowsPassing;
  }

  @Override
  public long locate(long key) {
    return key;
  }
}
