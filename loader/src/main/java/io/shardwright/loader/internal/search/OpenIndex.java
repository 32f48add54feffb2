package io.shardwright.loader.internal.search;

import io.shardwright.format.Residency;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.storage.MappingWatch;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.store.ChunkTable;
import io.shardwright.loader.internal.store.Graph;
import io.shardwright.loader.internal.store.ListStore;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One version, ready to search. Whoever reads it holds a lease, and its files stay mapped until the
 * last lease ends. Its creator holds the first. Thread-safe.
 */
public final class OpenIndex {
  private final Model model;
  private final Snapshot snapshot;
  private final @Nullable Residency residency;
  private final ListStore store;
  private final List<Graph> graphs;
  private final @Nullable ShortChunks shortChunks;
  private final InnerProductBounds innerProductBounds;
  private final DefaultParameters defaultParameters;
  private final AtomicInteger leases = new AtomicInteger(1);
  private final Pool<Searcher> searchers = new Pool<>();
  private MappingWatch watch = new MappingWatch("the index");

  /** For a job, which has no residency. */
  public OpenIndex(Model model, Snapshot snapshot) {
    this(model, snapshot, null);
  }

  /** Takes over the snapshot, and closes it on failure. */
  public OpenIndex(Model model, Snapshot snapshot, @Nullable Residency residency) {
    this.residency = residency;
    this.model = model;
    this.snapshot = snapshot;
    try {
      store = new ListStore(model, snapshot, residency);
      ChunkTable chunks = store.chunks();
      graphs = Graph.of(model, snapshot, chunks);
      shortChunks = ShortChunks.of(model, snapshot.manifest(), chunks);
      innerProductBounds = new InnerProductBounds(model, chunks);
      // A subset searches as hard as the whole would, so that merging subsets loses nothing.
      Manifest manifest = snapshot.manifest();
      int lists =
          chunks.liveRows() == manifest.liveRows() ? chunks.occupiedLists() : model.clusters();
      defaultParameters = new DefaultParameters(manifest.liveRows(), lists, manifest);
    } catch (RuntimeException | Error e) {
      snapshot.close();
      throw e;
    }
  }

  /** Gives it the watch under which it was opened, before any other thread sees it. */
  public void setWatch(MappingWatch opened) {
    watch = opened;
  }

  public MappingWatch watch() {
    return watch;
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
      CopyBudget.SHARED.dropClosed();
      if (shortChunks != null) {
        shortChunks.free();
      }
    }
  }

  /** A searcher for the calling thread, which must hold a lease until it has closed it. */
  public Searcher borrowSearcher() {
    Searcher idle = searchers.take();
    return idle != null ? idle : new Searcher(this);
  }

  void giveBack(Searcher searcher) {
    searchers.put(searcher);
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

  public @Nullable Residency residency() {
    return residency;
  }

  public ListStore store() {
    return store;
  }

  public ChunkTable chunks() {
    return store.chunks();
  }

  /** The links that searches can follow. */
  public List<Graph> graphs() {
    return graphs;
  }

  public DefaultParameters defaultParameters() {
    return defaultParameters;
  }

  @Nullable ShortChunks shortChunks() {
    return shortChunks;
  }

  InnerProductBounds innerProductBounds() {
    return innerProductBounds;
  }
}
