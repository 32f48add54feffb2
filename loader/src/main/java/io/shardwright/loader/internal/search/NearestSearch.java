package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.NativeWalk;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.stopping.LinkParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.store.ChunkSet;
import io.shardwright.loader.internal.store.Graph;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A search with no filter. Each segment with links is entered through a few lists and then walked.
 * The other chunks are searched together, through as many lists as they need without links.
 */
final class NearestSearch implements ChunkSet {
  /** For more hits than this, scanning lists is quicker than keeping a beam in order. */
  private static final int MAX_LINKED_K = 2048;

  final ScanCore scan;

  /** Has chosen the lists of the first step, once {@link #begin} returns. */
  final ListSearch lists;

  private final List<Graph> graphs;
  private final long rowsWithoutLinks;
  private final @Nullable NativeWalk kernel;
  private final @Nullable Walk kernelWalk;
  private final TopKCollector hits = new TopKCollector();
  private @Nullable Walk linkWalk;

  /** Null if the search that was begun scans lists alone. */
  private @Nullable LinkParameters links;

  NearestSearch(OpenIndex index, ScanCore scan) {
    this(index, scan, newKernel(index));
  }

  /** One more search of the same thread, which shares the other's scratch for walking. */
  NearestSearch(OpenIndex index, ScanCore scan, NearestSearch other) {
    this(index, scan, other.kernel);
  }

  private NearestSearch(OpenIndex index, ScanCore scan, @Nullable NativeWalk kernel) {
    this.scan = scan;
    this.kernel = kernel;
    graphs = index.graphs();
    lists = new ListSearch(scan);
    kernelWalk = kernel == null ? null : new KernelWalk(scan, kernel);
    long rows = scan.chunks.liveRows();
    for (Graph graph : graphs) {
      rows -= graph.liveRows();
    }
    rowsWithoutLinks = rows;
  }

  private static @Nullable NativeWalk newKernel(OpenIndex index) {
    boolean isNative = !index.graphs().isEmpty() && index.graphs().get(0).table() != null;
    return isNative ? new NativeWalk(index.model().clusters()) : null;
  }

  boolean followsLinks(int k, SearchParameters parameters) {
    return parameters.links() != null
        && !graphs.isEmpty()
        && k <= MAX_LINKED_K
        && scan.store.followsLinks();
  }

  /** Finds {@code k} rows for the scan's query, or all that there are. */
  void run(int k, SearchParameters parameters) {
    begin(k, parameters, false);
    finish(k, parameters);
  }

  /** Chooses the lists of the whole index, or of its largest graph. The last wait to be scanned. */
  void begin(int k, SearchParameters parameters, boolean inListOrder) {
    links = followsLinks(k, parameters) ? parameters.links() : null;
    scan.start();
    if (links == null) {
      lists.begin(k, parameters, inListOrder);
    } else {
      hits.reset(k, Float.POSITIVE_INFINITY);
      enter(graphs.get(0), k, links, inListOrder);
    }
  }

  /** Does the rest, with the arguments of {@link #begin}. */
  void finish(int k, SearchParameters parameters) {
    if (links != null) {
      if (finishWithLinks(k, parameters, links)) {
        return;
      }
      scan.start();
      lists.begin(k, parameters, false);
    }
    lists.finish();
  }

  private void enter(Graph graph, int k, LinkParameters with, boolean inListOrder) {
    lists.begin(
        graph, k, missing(k, graph.liveRows()), Float.POSITIVE_INFINITY, with.entry(), inListOrder);
  }

  /** Returns false if a walk gave up. */
  private boolean finishWithLinks(int k, SearchParameters parameters, LinkParameters with) {
    for (int i = 0, firstSlot = 0; i < graphs.size(); i++, firstSlot = scan.batch.size()) {
      Graph graph = graphs.get(i);
      if (i > 0) {
        enter(graph, k, with, false);
      }
      if (!walk().run(graph, lists, firstSlot, k, lists.beam(with), hits)) {
        return false;
      }
    }
    if (rowsWithoutLinks > 0) {
      lists.begin(this, k, missing(k, rowsWithoutLinks), kthCost(k), parameters, false);
      TopKCollector found = lists.refine();
      for (int i = 0; i < found.count(); i++) {
        hits.offer(found.keys()[i]);
      }
    }
    scan.finish(hits.keys(), hits.count(), k);
    return true;
  }

  /** The kernel can't wait for a disk or a store between its rounds. */
  private Walk walk() {
    if (kernelWalk != null && scan.store.isResident()) {
      return kernelWalk;
    }
    if (linkWalk == null) {
      linkWalk = new LinkWalk(scan);
    }
    return linkWalk;
  }

  /** Whether a chunk is in no graph. */
  @Override
  public boolean holds(int chunk) {
    for (int i = 0; i < graphs.size(); i++) {
      if (graphs.get(i).holds(chunk)) {
        return false;
      }
    }
    return true;
  }

  /** The rows that the next step must find, of so many that it has. */
  private int missing(int k, long rows) {
    return (int) Math.min(rows, Math.max(0, k - hits.count()));
  }

  private float kthCost(int k) {
    if (hits.count() < k) {
      return Float.POSITIVE_INFINITY;
    }
    Kernels.get().sort(hits.keys(), hits.count(), k);
    return Keys.cost(hits.keys()[k - 1]);
  }
}
