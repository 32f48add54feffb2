package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.store.ChunkSet;
import io.shardwright.loader.internal.store.Graph;
import java.util.Arrays;

/**
 * Finds, as part of the search of a graph, the few rows that updates have added beside it. They are
 * scanned with the lists that the graph is entered through. Then the walk's hits show where else
 * near rows lie: in their lists and in those of their links, which needs no second routing.
 */
final class UnlinkedSearch {
  /** Merging keeps new rows under a quarter. Far more than that among the best is a new topic. */
  static final double MAX_SHARE = 0.4;

  private final ScanCore scan;
  private final Graph graph;
  private final ChunkSet unlinked;
  private final TopKCollector best = new TopKCollector();

  /** A bit for each list, after one that stands for a link to no list. */
  private final long[] seen;

  private final Span span = new Span();
  private final int[] links;
  private int[] lists = new int[0];

  /** The chunks of the graph and those without links. */
  final ChunkSet entryChunks;

  UnlinkedSearch(ScanCore scan, Graph graph, ChunkSet unlinked, int listCount) {
    this.scan = scan;
    this.graph = graph;
    this.unlinked = unlinked;
    links = new int[graph.degree()];
    seen = new long[listCount / Long.SIZE + 1];
    entryChunks = chunk -> graph.holds(chunk) || unlinked.holds(chunk);
  }

  /**
   * Takes the rows without links out of the candidates of a first step among the {@link
   * #entryChunks}. Returns false if they are too many for the graph to know its way among them.
   */
  boolean takeFrom(ListSearch entry) {
    TopKCollector candidates = entry.candidates();
    int count = candidates.count();
    long[] keys = candidates.keys();
    // The last candidate is at the threshold, and an offer must be under it.
    best.reset(Math.max(1, count), Math.nextUp(candidates.threshold()));
    candidates.reset(Math.max(1, count), Float.POSITIVE_INFINITY);
    for (int i = 0; i < count; i++) {
      (graph.holds(scan.batch.chunk(Keys.slot(keys[i]))) ? candidates : best).offer(keys[i]);
    }

    Arrays.fill(seen, 0);
    see(Graph.NO_CHUNK);

    for (int slot = 0; slot < scan.batch.size(); slot++) {
      see(scan.batch.cluster(slot));
    }
    return best.count() <= MAX_SHARE * count;
  }

  /** Scans at most so many more lists, and offers the best rows to the walk's {@code hits}. */
  void finish(TopKCollector hits, int mostLists) {
    hits.trim();
    int count = listsNear(hits);
    int found = count == 0 ? 0 : scan.order.findAmong(scan.query, lists, count, mostLists);
    int from = scan.batch.size();
    long rows = 0;
    for (int rank = 0; rank < found; rank++) {
      rows += scan.addList(scan.order.list(rank), scan.order.base(rank), unlinked);
    }
    scan.scan(from, scan.batch.size(), best);
    scan.countScanned(found, rows);
    best.trim();
    scan.restore(best.keys(), best.count());
    scan.refine(best.keys(), best.count());
    for (int i = 0; i < best.count(); i++) {
      hits.offer(best.keys()[i]);
    }
  }

  /** Gathers the lists of the hits and of their links that were not scanned, and counts them. */
  private int listsNear(TopKCollector hits) {
    if (lists.length < hits.count() * (links.length + 1)) {
      lists = new int[hits.count() * (links.length + 1)];
    }
    int count = 0;
    for (int hit = 0; hit < hits.count(); hit++) {
      long key = hits.keys()[hit];
      lists[count] = scan.batch.cluster(Keys.slot(key));
      count += see(lists[count]);

      graph.read(scan.batch.chunk(Keys.slot(key)), Keys.row(key), links, 0, span);
      for (int link : links) {
        lists[count] = graph.listOf(link);
        count += see(lists[count]);
      }
    }
    return count;
  }

  /** Marks a list, and gives 1 if it was new. A branch here would be mispredicted half the time. */
  private int see(int list) {
    int bit = list + 1;
    long word = seen[bit / Long.SIZE];
    seen[bit / Long.SIZE] = word | 1L << bit;
    return (int) (~word >>> bit) & 1;
  }
}
