package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.OffHeapBuffer;
import io.shardwright.kernels.internal.Region;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The rows of one shard that pass a prepared filter, side by side off the heap. It counts its
 * holders, of which the {@link CopyBudget} is the first, and the last frees it. Thread-safe.
 */
abstract sealed class RowCopy permits CopiedCodes, CopiedVectors {
  /** What a filter copies. */
  enum Kind {
    NONE,
    CODES,
    VECTORS
  }

  final ShardReader shard;
  final Kind kind;
  final Region region;

  /** The budget's time of the last search. A stale value only evicts another copy first. */
  int lastUsed;

  private final OffHeapBuffer memory;
  private final AtomicInteger holders = new AtomicInteger(1);

  RowCopy(ShardReader shard, Kind kind, int bytes) {
    this.shard = shard;
    this.kind = kind;
    memory = new OffHeapBuffer(bytes);
    region = new Region(memory.buffer());
  }

  /** Copies the rows, and says whether it could. */
  abstract boolean fill(OpenIndex index);

  final long bytes() {
    return region.buffer().limit();
  }

  /** Adds a holder, unless it has been freed. */
  final boolean tryRetain() {
    for (int count = holders.get(); count > 0; count = holders.get()) {
      if (holders.compareAndSet(count, count + 1)) {
        lastUsed = CopyBudget.SHARED.time();
        return true;
      }
    }
    return false;
  }

  final void release() {
    if (holders.decrementAndGet() == 0) {
      free();
    }
  }

  void free() {
    memory.free();
  }
}
