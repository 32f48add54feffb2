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

  private final ScanCore scan;
  private final List<Graph> graphs;
  private final long rowsWithoutLinks;
  private final ListSearch lists;
  private final @Nullable Walk kernelWalk;
  private final TopKCollector hits = new TopKCollector();
  private @Nullable Walk linkWalk;

  NearestSearch(OpenIndex index, ScanCore scan) {
    this.scan = scan;
    graphs = index.graphs();
    lists = new ListSearch(scan);
    boolean isNative = !graphs.isEmpty() && graphs.get(0).table() != null;
    kernelWalk = isNative ? new KernelWalk(scan, new NativeWalk(index.model().clusters())) : null;
    long rows = scan.chunks.liveRows();
    for (Graph graph : graphs) {
      rows -= graph.liveRows();
    }
    rowsWithoutLinks = rows;
  }

  boolean followsLinks(int k, SearchParameters parameters) {
    return parameters.links() != null
        && !graphs.isEmpty()
        && k <= MAX_LINKED_K
        && scan.store.followsLinks();
  }

  /** Finds {@code k} rows for the scan's query, or all that there are. */
  void run(int k, SearchParameters parameters) {
    LinkParameters links = parameters.links();
    if (links == null || !followsLinks(k, parameters) || !runWithLinks(k, parameters, links)) {
      scan.start();
      lists.begin(k, parameters, false);
      lists.finish();
    }
  }

  /** Returns false if a walk gave up. */
  private boolean runWithLinks(int k, SearchParameters parameters, LinkParameters links) {
    scan.start();
    hits.reset(k, Float.POSITIVE_INFINITY);
    for (int i = 0; i < graphs.size(); i++) {
      Graph graph = graphs.get(i);
      int firstSlot = scan.batch.size();
      lists.begin(graph, k, missing(k, graph.liveRows()), Float.POSITIVE_INFINITY, links.entry());
      if (!walk().run(graph, lists, firstSlot, k, lists.beam(links), hits)) {
        return false;
      }
    }
    if (rowsWithoutLinks > 0) {
      lists.begin(this, k, missing(k, rowsWithoutLinks), kthCost(k), parameters);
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
