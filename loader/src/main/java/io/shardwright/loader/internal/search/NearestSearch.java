package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.tune.RecallCurve;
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
 * The other chunks are searched together: with the first graph if they are few, and otherwise
 * through as many lists as they need without links.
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
  private final @Nullable UnlinkedSearch beside;
  private @Nullable Walk linkWalk;

  /** Null if the search that was begun scans lists alone. */
  private @Nullable LinkParameters links;

  /** Whether its first step also takes the rows without links. */
  private boolean entersBoth;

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
    boolean areFew = rows > 0 && rows <= UnlinkedSearch.MAX_SHARE * scan.chunks.liveRows();
    beside =
        areFew ? new UnlinkedSearch(scan, graphs.get(0), this, index.model().clusters()) : null;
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
      entersBoth = beside != null && scan.store.isResident();
      ChunkSet entry = entersBoth && beside != null ? beside.entryChunks : graphs.get(0);
      int leastRows = (int) Math.min(k, graphs.get(0).liveRows());
      lists.begin(entry, k, leastRows, Float.POSITIVE_INFINITY, links.entry(), inListOrder);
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

  /** Returns false if a walk gave up. */
  private boolean finishWithLinks(int k, SearchParameters parameters, LinkParameters with) {
    UnlinkedSearch few = entersBoth && beside != null && beside.takeFrom(lists) ? beside : null;
    int beam = lists.beam(with);
    // The hits show where to look for the few, so a more thorough search keeps more of them.
    int kept = few == null ? k : Math.max(Math.max(k, RecallCurve.K), beam / 2);
    hits.reset(kept, Float.POSITIVE_INFINITY);
    if (!walk().run(graphs.get(0), lists, 0, kept, beam, hits)) {
      return false;
    }
    if (few != null) {
      // In all, about as many lists as this query would be given without links, at the most.
      double more = Math.max(1, (double) parameters.probes() / with.entry().probes() - 1);
      few.finish(hits, (int) (more * scan.listsProbed()));
    }
    for (int i = 1; i < graphs.size(); i++) {
      Graph graph = graphs.get(i);
      int firstSlot = scan.batch.size();
      lists.begin(
          graph, k, missing(k, graph.liveRows()), Float.POSITIVE_INFINITY, with.entry(), false);
      if (!walk().run(graph, lists, firstSlot, k, lists.beam(with), hits)) {
        return false;
      }
    }
    if (few == null && rowsWithoutLinks > 0) {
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
