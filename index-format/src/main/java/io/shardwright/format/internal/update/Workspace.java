package io.shardwright.format.internal.update;

import io.shardwright.format.internal.links.Products;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.Storage;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;

/** Where a job does its work and keeps its new files. Closing it removes those no commit took. */
public interface Workspace extends AutoCloseable {
  /** Work that may run on another machine, and more than once. */
  @FunctionalInterface
  interface Task<T, R> extends Serializable {
    R run(T item);
  }

  /** A large value that tasks refer to, so that each machine fetches it once. */
  @FunctionalInterface
  interface Handle<T> extends Serializable {
    T get();
  }

  /** The index folder, for reading. */
  Storage folder();

  /** The same folder, for creating files. Tasks may carry it, but no {@link Handle} may. */
  Storage draft();

  /** Says what the job does next. */
  void begin(String phase);

  /** Where tasks take the products that link rows. */
  default Products.Source products() {
    return Products.OnCpu::new;
  }

  /** The most rows of an index that an update may merge without being asked to. */
  default long mostRowsToMerge(Manifest index) {
    return Long.MAX_VALUE;
  }

  <T> Handle<T> share(T value);

  /** The task's result for each item, in order. */
  <T, R> List<R> map(List<T> items, Task<T, R> task);

  /**
   * Runs {@code send} for each item, and then {@code receive} for each partition, on its messages
   * in the order of their keys. Those of one key come in any order.
   */
  <T, R> List<R> shuffle(
      List<T> items,
      Task<T, List<KeyedBytes>> send,
      int partitions,
      Task<Iterator<KeyedBytes>, R> receive);

  IdSource liveIds(ShardSet shards);

  /** Writes the id lookup of new shards in which no id is repeated. */
  Segment segmentOf(Manifest base, List<ShardFile> shards);

  /** As {@link Repository#commit(Manifest, long)}; after a conflict it may be called again. */
  Manifest commit(Manifest next, long expectedLiveRows);

  @Override
  void close();
}
