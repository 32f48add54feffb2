package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Deadline;
import io.shardwright.loader.internal.filter.Condition;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** What one filter selects in each open version that it has met. Thread-safe. */
public final class Selections {
  private record Entry(WeakReference<OpenIndex> index, Selection selection) {}

  private static final long PAUSE_NANOS = 100_000;

  private final Condition condition;
  private final double share;
  private final ReentrantLock lock = new ReentrantLock();

  /** What a prepared filter knows of each shard, under the lock; null for any other filter. */
  private final @Nullable Map<ShardReader, PreparedShard> shards;

  private volatile List<Entry> entries = List.of();

  public Selections(Condition condition, boolean isPrepared, double share) {
    this.condition = condition;
    shards = isPrepared ? new IdentityHashMap<>() : null;
    this.share = share;
  }

  /** The caller holds a lease on the version. */
  public Selection in(OpenIndex index) {
    Selection known = find(index);
    if (known != null) {
      return known;
    }
    if (!lock.tryLock()) {
      // While one search prepares a new version, the others do without. A predicate on ids is
      // promised to be asked only by preparing.
      if (shards != null && Condition.isOnAttributes(condition)) {
        return Selection.of(index, condition, false, share);
      }
      Deadline deadline = Deadline.current();
      while (!lock.tryLock()) {
        deadline.check();
        LockSupport.parkNanos(PAUSE_NANOS);
      }
    }
    try {
      known = find(index);
      return known != null ? known : select(index);
    } finally {
      lock.unlock();
    }
  }

  /** Frees the copies, once the searches that are reading them end. */
  public void release() {
    for (Entry entry : shards == null ? List.<Entry>of() : entries) {
      CopyBudget.SHARED.drop(entry.selection.prepared);
    }
  }

  private @Nullable Selection find(OpenIndex index) {
    List<Entry> known = entries;
    for (int i = 0; i < known.size(); i++) {
      if (known.get(i).index.refersTo(index)) {
        return known.get(i).selection;
      }
    }
    return null;
  }

  private Selection select(OpenIndex index) {
    List<Entry> kept = new ArrayList<>();
    for (Entry entry : entries) {
      OpenIndex other = entry.index.get();
      if (other != null && other.isOpen()) {
        kept.add(entry);
      }
    }
    Selector selector = new Selector(index, condition);
    Selection selection = shards == null ? selector.select(share) : selector.prepare(shards);
    if (shards != null) {
      shards.keySet().removeIf(shard -> !shard.isOpen());
      if (entries.isEmpty()) {
        selection.takeRowsTested(); // That was the caller's own step, and no search's.
      }
    }
    kept.add(new Entry(new WeakReference<>(index), selection));
    entries = kept;
    return selection;
  }
}
