package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/**
 * One version, ready to search. Whoever reads it holds a lease, and its files stay mapped until the
 * last lease ends. Its creator holds the first. Thread-safe.
 */
public final class OpenIndex {
  private final Model model;
  private final Snapshot snapshot;
  private final ListTable lists;
  private final InnerProductBounds reaches;
  private final DefaultParameters defaultParameters;
  private final Pool<BatchSearcher> batchSearchers = new Pool<>();
  private final AtomicInteger leases = new AtomicInteger(1);
  private final Pool<Searcher> searchers = new Pool<>();
  private final Pool<FilteredSearch> filtered = new Pool<>();
  private final Pool<ExhaustiveSearch> exhaustive = new Pool<>();

  /** Takes over the snapshot, and closes it on failure. */
  public OpenIndex(Model model, Snapshot snapshot) {
    this.model = model;
    this.snapshot = snapshot;
    try {
      lists = new ListTable(model, snapshot);
      reaches = new InnerProductBounds(model, lists);
      // A subset searches as hard as the whole would, so that merging subsets loses nothing.
      Manifest manifest = snapshot.manifest();
      defaultParameters =
          lists.liveRows() == manifest.liveRows()
              ? new DefaultParameters(lists, manifest)
              : new DefaultParameters(manifest.liveRows(), model.clusters(), manifest);
    } catch (RuntimeException e) {
      snapshot.close();
      throw e;
    }
  }

  /** Takes a lease, unless the last has ended. */
  public boolean tryLease() {
    for (int count = leases.get(); count > 0; count = leases.get()) {
      if (leases.compareAndSet(count, count + 1)) {
        return true;
      }
    }
    return false;
  }

  /** Whether any lease is left. */
  public boolean isOpen() {
    return leases.get() > 0;
  }

  public void endLease() {
    if (leases.decrementAndGet() == 0) {
      snapshot.close();
    }
  }

  /** A searcher for the calling thread, which must hold a lease while it uses it. */
  public Searcher borrowSearcher() {
    Searcher idle = searchers.take();
    return idle != null ? idle : new Searcher(this);
  }

  public void giveBack(Searcher searcher) {
    searchers.put(searcher);
  }

  public void giveBack(FilteredSearch search) {
    filtered.put(search);
  }

  public void giveBack(ExhaustiveSearch search) {
    exhaustive.put(search);
  }

  public FilteredSearch borrowFiltered() {
    FilteredSearch idle = filtered.take();
    return idle != null ? idle : new FilteredSearch(this);
  }

  public ExhaustiveSearch borrowExhaustive() {
    ExhaustiveSearch idle = exhaustive.take();
    return idle != null ? idle : new ExhaustiveSearch(this);
  }

  /** Searches for many queries on the calling thread, which must hold a lease. */
  public void searchBatch(float[][] queries, int k, SearchParameters effort, Consumer<Searcher> results) {
    BatchSearcher searcher = batchSearchers.take();
    searcher = searcher != null ? searcher : new BatchSearcher(this, BatchSearcher.SLAB_BYTES);
    searcher.search(queries, k, effort, results);
    batchSearchers.put(searcher);
  }

  public Model model() {
    return model;
  }

  public Manifest manifest() {
    return snapshot.manifest();
  }

  public Snapshot snapshot() {
    return snapshot;
  }

  public ListTable lists() {
    return lists;
  }

  public DefaultParameters defaultParameters() {
    return defaultParameters;
  }

  InnerProductBounds reaches() {
    return reaches;
  }
}
