package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.CentroidDeltas;
import io.shardwright.format.internal.codec.DeltaCodec;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.storage.Deadline;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.store.ChunkSet;
import io.shardwright.loader.internal.store.ChunkTable;
import io.shardwright.loader.internal.store.ListStore;
import org.jspecify.annotations.Nullable;

/**
 * The steps that every kind of search is made of: acquire chunks, scan their codes, score rows from
 * their deltas, and keep the hits. A row is named by a {@link Keys key} that holds its chunk's
 * slot. It serves one query at a time, and allocates nothing once its buffers have grown.
 */
final class ScanCore implements Found {
  private static final long[] NO_ROWS = {};

  /** With a deadline, a step scans or scores about so many rows: under a millisecond's work. */
  private static final int SCANNED_A_STEP = 1 << 16;

  private static final int SCORED_A_STEP = 1 << 12;

  /**
   * A search with more keys or chunks than this grew a megabyte of scratch, and took milliseconds.
   */
  private static final int HUGE = 1 << 14;

  final ListStore store;
  final ChunkTable chunks;
  final Query query;
  final ProbeOrder order;
  final ChunkBatch batch;

  /** What the last search that asked a rule saw of this query. */
  @Nullable DifficultySigns signs;

  private final Kernels kernels = Kernels.get();
  private final ScanCodec.Scanner scanner;
  private final DeltaCodec deltas;
  private final @Nullable ShortChunks shortChunks;
  private final ShardColumn ids = new ShardColumn();

  private long[] hiddenRows = NO_ROWS;
  private Deadline deadline = Deadline.NONE;
  private int largest;
  private boolean hasTable;
  private int listsProbed;
  private long rowsScanned;
  private long rowsRefined;
  private long rowsFollowed;
  private long rowsTested;
  private long[] hitKeys = NO_ROWS;
  private int hits;

  /** Cores of one thread may share an order, if each is done with it before the next begins. */
  ScanCore(OpenIndex index, ProbeOrder order) {
    Model model = index.model();
    this.order = order;
    store = index.store();
    chunks = store.chunks();
    query = new Query(model.settings().metric(), model.transform());
    scanner = model.newScanner();
    deltas = model.delta();
    shortChunks = index.shortChunks();
    batch = new ChunkBatch(model.blockBytes(), deltas.rowBytes());
  }

  /** Begins the search for {@link #query}, which must have been set. */
  void start() {
    deadline = Deadline.current();
    deadline.check();
    store.begin();
    batch.clear();
    hasTable = false;
    signs = null;
    listsProbed = 0;
    rowsScanned = 0;
    rowsRefined = 0;
    rowsFollowed = 0;
    rowsTested = 0;
    hits = 0;
  }

  /** Treats rows, as {@link ChunkTable#find} gives them, as absent until {@link #release}. */
  void hide(long[] rows) {
    hiddenRows = rows;
  }

  long[] hiddenRows() {
    return hiddenRows;
  }

  /** Acquires a chunk to scan its live rows, and returns its slot. */
  int add(int chunk, float base) {
    int slot = store.acquire(chunk, base, batch);
    char[] live = chunks.liveMask(chunk);
    if (live != null) {
      batch.showOnly(live);
    }
    for (long hidden : hiddenRows) {
      if (hidden >>> Keys.ROW_BITS == chunk) {
        batch.hide(Keys.row(hidden) / Long.SIZE, 1L << Keys.row(hidden));
      }
    }
    return slot;
  }

  /**
   * Acquires those of a list's chunks that are among some, and counts their live rows. The keys
   * that a scan of them gives must be {@link #restore restored}.
   */
  long addList(int list, float base, ChunkSet among) {
    if (shortChunks != null && store.isResident() && !hidesAnyOf(list) && shortChunks.hasRoom()) {
      return shortChunks.addList(this, list, base, among);
    }
    long rows = 0;
    for (int chunk = chunks.firstChunk(list); chunk < chunks.firstChunk(list + 1); chunk++) {
      if (among.holds(chunk)) {
        add(chunk, base);
        rows += chunks.liveRows(chunk);
      }
    }
    return rows;
  }

  /** Makes keys that a scan found in {@link ShortChunks} name the stored rows. */
  void restore(long[] keys, int count) {
    if (shortChunks != null) {
      shortChunks.restore(this, keys, count);
    }
  }

  private boolean hidesAnyOf(int list) {
    for (long hidden : hiddenRows) {
      if (chunks.list((int) (hidden >>> Keys.ROW_BITS)) == list) {
        return true;
      }
    }
    return false;
  }

  /** Acquires a chunk to scan the live rows whose bits are set, from a word on. */
  void addSome(int chunk, float base, long[] words, int firstWord) {
    store.acquire(chunk, base, batch);
    batch.showOnly(words, firstWord);
  }

  /** Acquires a chunk to score one of its rows, and returns the row's key. */
  long addRow(int chunk, int row, float cost) {
    return Keys.of(cost, store.acquire(chunk, 0, batch), row);
  }

  /** Offers the visible rows of some slots to {@code best}, at the costs that their codes give. */
  void scan(int from, int to, TopKCollector best) {
    store.prefetchCodes(batch, from, to);
    scanCopies(batch, from, to, best);
  }

  /** The same, for codes that are in memory. */
  void scanCopies(ChunkBatch copies, int from, int to, TopKCollector best) {
    if (!hasTable) {
      scanner.start(query);
      hasTable = true;
    }
    largest = Math.max(largest, best.keys().length / 2);
    int first = from;
    for (int slot = from, rows = 0; deadline.isSet() && slot < to; slot++) {
      if (rows >= SCANNED_A_STEP) {
        scanner.scan(copies, first, slot, best);
        deadline.check();
        first = slot;
        rows = 0;
      }
      rows += copies.rows(slot);
    }
    scanner.scan(copies, first, to, best);
    deadline.check();
  }

  /** Whether a scan's costs are estimates, which {@link #refine} improves. */
  boolean refines() {
    return deltas.refines();
  }

  /** Gives the keys of scanned rows their best costs. */
  void refine(long[] keys, int count) {
    if (refines()) {
      score(keys, count);
    }
  }

  /** Gives each key the cost of its decoded row. */
  void score(long[] keys, int count) {
    store.prefetchRows(batch, keys, count);
    rowsRefined += count;
    if (count <= SCORED_A_STEP || !deadline.isSet()) {
      deltas.score(query, batch, keys, count);
      deadline.check();
      return;
    }
    long[] step = new long[SCORED_A_STEP];
    for (int done = 0; done < count; done += step.length) {
      int size = Math.min(step.length, count - done);
      System.arraycopy(keys, done, step, 0, size);
      deltas.score(query, batch, step, size);
      System.arraycopy(step, 0, keys, done, size);
      deadline.check();
    }
  }

  /** Gives each key a cost that its row's is very unlikely to be under. */
  void bound(long[] keys, int count) {
    store.prefetchRows(batch, keys, count);
    deltas.bound(query, batch, keys, count);
    rowsRefined += count;
  }

  /** Whether {@link #bound} may give less than a row's cost. */
  boolean hasBounds() {
    return deltas instanceof CentroidDeltas;
  }

  /** Gives the keys of rows that were {@link #bound} their costs. */
  void settle(long[] keys, int count) {
    score(keys, count);
    rowsRefined -= count;
  }

  void countScanned(int lists, long rows) {
    listsProbed += lists;
    rowsScanned += rows;
  }

  void countTested(long rows) {
    rowsTested += rows;
  }

  void countWalked(int scored, int followed) {
    largest = Math.max(largest, scored);
    rowsRefined += scored;
    rowsFollowed += followed;
  }

  /** Makes the {@code k} least of some keys the hits. */
  void finish(long[] keys, int count, int k) {
    largest = Math.max(largest, keys.length / 2);
    hitKeys = keys;
    hits = Math.min(k, count);
    kernels.sort(keys, count, hits);
    store.prefetchIds(batch, keys, hits);
  }

  void moveHit(int from, int to) {
    hitKeys[to] = hitKeys[from];
  }

  void keepHits(int count) {
    hits = count;
  }

  /** Ends the search, and with it the hits. The counts stay. */
  void release() {
    largest = Math.max(largest, batch.size());
    store.release(batch);
    deadline = Deadline.NONE;
    hiddenRows = NO_ROWS;
    hits = 0;
  }

  /** Whether any search so far grew more scratch than is worth keeping. */
  boolean hasGrownHuge() {
    return largest > HUGE;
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
  public int chunk(int hit) {
    return batch.chunk(Keys.slot(hitKeys[hit]));
  }

  @Override
  public int row(int hit) {
    return Keys.row(hitKeys[hit]);
  }

  @Override
  public byte[] id(int hit) {
    int chunk = chunk(hit);
    return chunks.reader(chunk).ids(chunks.inShard(chunk), ids).get(row(hit));
  }

  @Override
  public int listsProbed() {
    return listsProbed;
  }

  @Override
  public long rowsScanned() {
    return rowsScanned;
  }

  @Override
  public long rowsRefined() {
    return rowsRefined;
  }

  @Override
  public @Nullable DifficultySigns signs() {
    return signs;
  }

  @Override
  public long rowsTested() {
    return rowsTested;
  }

  @Override
  public long rowsFollowed() {
    return rowsFollowed;
  }
}
