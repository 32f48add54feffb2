package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Blocks;
import java.lang.ref.SoftReference;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * One thread's searches for many queries. A long scan waits on memory, so where queries share
 * lists, they go through the index together: one slab of lists at a time, while it is in the cache.
 * The hits are those that each query finds alone.
 */
public final class BatchSearcher {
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
  private final ProbeOrder order;
  private final Searcher alone;
  private final QueryFeed feed;
  private final int[] slabEnds;
  private SoftReference<Searcher[]> together = new SoftReference<>(new Searcher[0]);

  public BatchSearcher(OpenIndex index, int slabBytes) {
    this.index = index;
    slabEnds = cutIntoSlabs(index, slabBytes);
    order = new ProbeOrder(index);
    alone = new Searcher(index, order);
    feed = new QueryFeed(index.model());
  }

  /** Gives each query's result to {@code results}, in order. */
  public void search(float[][] queries, int k, SearchParameters effort, Consumer<Searcher> results) {
    feed.restart();
    long scanned = 0;
    long refined = 0;
    int done = 0;
    for (; done < Math.min(TRIALS, queries.length); done++) {
      searchAlone(queries, done, k, effort, results);
      scanned += alone.rowsScanned();
      refined += alone.rowsRefined();
    }
    long stateBytes =
        24L * index.model().settings().width()
            + 4096
            + 16L * Math.max(k, effort.refine())
            + 64L * alone.clustersProbed();
    while (done < queries.length) {
      int left = queries.length - done;
      int rounds = (int) Math.min(left, 1 + left * stateBytes / STATE_BYTES);
      int count = (left + rounds - 1) / rounds;
      // The tables of other codes are too large for many to be under way at once.
      if (index.model().settings().hasFastScan()
          && slabEnds.length >= MIN_SLABS
          && scanned >= MIN_SCANNED_PER_REFINED * refined
          && scanned * count >= MIN_SCANS_OF_A_ROW * TRIALS * index.lists().liveRows()) {
        searchTogether(queries, done, count, k, effort, results);
        done += count;
      } else {
        searchAlone(queries, done++, k, effort, results);
      }
    }
  }

  private void searchAlone(
      float[][] queries, int query, int k, SearchParameters effort, Consumer<Searcher> results) {
    begin(alone, queries, query, k, effort, false);
    alone.finish();
    results.accept(alone);
  }

  private void searchTogether(
      float[][] queries, int from, int count, int k, SearchParameters effort, Consumer<Searcher> results) {
    Searcher[] searchers = searchers(count);
    // Each query waits in the chain of the slab that holds its next list.
    int[] first = new int[slabEnds.length];
    int[] next = new int[count];
    Arrays.fill(first, -1);
    for (int i = 0; i < count; i++) {
      begin(searchers[i], queries, from + i, k, effort, true);
      enqueue(searchers[i].nextList(), i, first, next);
    }
    for (int slab = 0; slab < slabEnds.length; slab++) {
      for (int i = first[slab], following; i >= 0; i = following) {
        following = next[i];
        searchers[i].scanListsBelow(slabEnds[slab]);
        enqueue(searchers[i].nextList(), i, first, next);
      }
    }
    for (int i = 0; i < count; i++) {
      searchers[i].finish();
      results.accept(searchers[i]);
    }
  }

  private void enqueue(int list, int query, int[] first, int[] next) {
    if (list >= 0) {
      int found = Arrays.binarySearch(slabEnds, list);
      int slab = found >= 0 ? found + 1 : -found - 1;
      next[query] = first[slab];
      first[slab] = query;
    }
  }

  private static int[] cutIntoSlabs(OpenIndex index, int slabBytes) {
    ListTable lists = index.lists();
    int[] ends = new int[lists.size() + 1];
    int slabs = 0;
    long bytes = 0;
    for (int list = 0; list < lists.size(); list++) {
      bytes += (long) Blocks.count(lists.rows(list)) * index.model().blockBytes();
      if (bytes >= slabBytes || list == lists.size() - 1) {
        ends[slabs++] = list + 1;
        bytes = 0;
      }
    }
    return Arrays.copyOf(ends, slabs);
  }

  /** Kept softly: a service that sent one large batch should not hold its memory for ever. */
  private Searcher[] searchers(int count) {
    Searcher[] kept = together.get();
    int have = kept == null ? 0 : kept.length;
    if (kept != null && have >= count) {
      return kept;
    }
    Searcher[] searchers = kept == null ? new Searcher[count] : Arrays.copyOf(kept, count);
    for (int i = have; i < count; i++) {
      searchers[i] = new Searcher(index, order);
    }
    together = new SoftReference<>(searchers);
    return searchers;
  }

  private void begin(
      Searcher searcher, float[][] queries, int query, int k, SearchParameters effort, boolean inListOrder) {
    feed.feed(queries, query, searcher.query());
    try {
      searcher.begin(k, effort, inListOrder);
    } catch (IllegalArgumentException e) {
      throw naming(query, e);
    }
  }

  /** Says which of a batch's queries was refused. */
  public static IllegalArgumentException naming(int query, IllegalArgumentException refusal) {
    return new IllegalArgumentException("Query " + query + ": " + refusal.getMessage(), refusal);
  }
}
