package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Blocks;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.store.ChunkTable;
import java.lang.ref.SoftReference;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * One thread's searches for many queries. A long scan waits on memory, so where queries share
 * lists, they go through the index together: one slab of lists at a time, while it is in the cache.
 * The hits are those that each query finds alone.
 */
public final class BatchSearch {
  /** Fits the second-level cache of current processors, beside the queries' tables. */
  static final int SLAB_BYTES = 512 << 10;

  /** An index of fewer slabs stays in the last-level cache anyway. */
  private static final int MIN_SLABS = 32;

  /** The memory that the queries under way may take. */
  private static final int STATE_BYTES = 16 << 20;

  /** So many queries are searched alone, to see how much the others will scan. */
  private static final int TRIALS = 8;

  /** Going together pays if each row is scanned this often. */
  private static final int MIN_SCANS_OF_A_ROW = 3;

  /** And if a query scans this many rows for each that it refines, which it must fetch again. */
  private static final int MIN_SCANNED_PER_REFINED = 64;

  private final OpenIndex index;
  private final ScanCore scan;
  private final NearestSearch alone;
  private final QueryFeed feed;
  private final int[] slabEnds;
  private SoftReference<NearestSearch[]> together = new SoftReference<>(new NearestSearch[0]);

  BatchSearch(OpenIndex index, ScanCore scan, NearestSearch alone, int slabBytes) {
    this.index = index;
    this.scan = scan;
    this.alone = alone;
    slabEnds = cutIntoSlabs(index, slabBytes);
    feed = new QueryFeed(index.model());
  }

  /** Gives each query's result to {@code results}, in order. */
  void search(float[][] queries, int k, SearchParameters parameters, Consumer<Found> results) {
    feed.restart();
    long scanned = 0;
    long refined = 0;
    int done = 0;
    for (; done < Math.min(TRIALS, queries.length); done++) {
      searchAlone(queries, done, k, parameters, results);
      scanned += scan.rowsScanned();
      refined += scan.rowsRefined();
    }
    long stateBytes =
        24L * index.model().settings().width()
            + 4096
            + 16L * Math.max(k, parameters.refine())
            + 64L * scan.listsProbed();
    while (done < queries.length) {
      int left = queries.length - done;
      int rounds = (int) Math.min(left, 1 + left * stateBytes / STATE_BYTES);
      int count = (left + rounds - 1) / rounds;
      // The tables of other codes are too large for many to be under way at once.
      if (index.model().settings().hasFastScan()
          && slabEnds.length >= MIN_SLABS
          && scanned >= MIN_SCANNED_PER_REFINED * refined
          && scanned * count >= MIN_SCANS_OF_A_ROW * TRIALS * index.chunks().liveRows()) {
        searchTogether(queries, done, count, k, parameters, results);
        done += count;
      } else {
        searchAlone(queries, done++, k, parameters, results);
      }
    }
  }

  private void searchAlone(
      float[][] queries, int query, int k, SearchParameters parameters, Consumer<Found> results) {
    feed.feed(queries, query, scan.query);
    try {
      alone.run(k, parameters);
    } catch (IllegalArgumentException e) {
      throw naming(query, e);
    }
    results.accept(scan);
    scan.release();
  }

  private void searchTogether(
      float[][] queries,
      int from,
      int count,
      int k,
      SearchParameters parameters,
      Consumer<Found> results) {
    NearestSearch[] searches = searches(count);
    try {
      for (int i = 0; i < count; i++) {
        feed.feed(queries, from + i, searches[i].scan.query);
        searches[i].begin(k, parameters, true);
      }
      scanBySlabs(searches, count);
      for (int i = 0; i < count; i++) {
        searches[i].finish(k, parameters);
        results.accept(searches[i].scan);
      }
    } finally {
      for (int i = 0; i < count; i++) {
        searches[i].scan.release();
      }
    }
  }

  private void scanBySlabs(NearestSearch[] searches, int count) {
    // Each query waits in the chain of the slab that holds its next list.
    int[] first = new int[slabEnds.length];
    int[] next = new int[count];
    Arrays.fill(first, -1);
    for (int i = 0; i < count; i++) {
      enqueue(searches[i].lists.nextChunk(), i, first, next);
    }
    for (int slab = 0; slab < slabEnds.length; slab++) {
      for (int i = first[slab], following; i >= 0; i = following) {
        following = next[i];
        searches[i].lists.scanChunksBelow(slabEnds[slab]);
        enqueue(searches[i].lists.nextChunk(), i, first, next);
      }
    }
  }

  private void enqueue(int chunk, int query, int[] first, int[] next) {
    if (chunk >= 0) {
      int found = Arrays.binarySearch(slabEnds, chunk);
      int slab = found >= 0 ? found + 1 : -found - 1;
      next[query] = first[slab];
      first[slab] = query;
    }
  }

  private static int[] cutIntoSlabs(OpenIndex index, int slabBytes) {
    ChunkTable chunks = index.chunks();
    int[] ends = new int[chunks.size() + 1];
    int slabs = 0;
    long bytes = 0;
    for (int chunk = 0; chunk < chunks.size(); chunk++) {
      bytes += (long) Blocks.count(chunks.rows(chunk)) * index.model().blockBytes();
      if (bytes >= slabBytes || chunk == chunks.size() - 1) {
        ends[slabs++] = chunk + 1;
        bytes = 0;
      }
    }
    return Arrays.copyOf(ends, slabs);
  }

  /** Kept softly: a service that sent one large batch should not hold its memory for ever. */
  private NearestSearch[] searches(int count) {
    NearestSearch[] kept = together.get();
    int have = kept == null ? 0 : kept.length;
    if (kept != null && have >= count) {
      return kept;
    }
    NearestSearch[] searches = kept == null ? new NearestSearch[count] : Arrays.copyOf(kept, count);
    for (int i = have; i < count; i++) {
      searches[i] = new NearestSearch(index, new ScanCore(index, scan.order), alone);
    }
    together = new SoftReference<>(searches);
    return searches;
  }

  /** Says which of a batch's queries was refused. */
  public static IllegalArgumentException naming(int query, IllegalArgumentException refusal) {
    return new IllegalArgumentException("Query " + query + ": " + refusal.getMessage(), refusal);
  }
}
