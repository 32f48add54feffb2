package io.shardwright.format.internal.update;

import io.shardwright.format.internal.lookup.LocalLookups;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.ForwardingStorage;
import io.shardwright.format.internal.storage.Storage;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Does a job's work on the calling thread, unless a subclass overrides {@link #map}. As a storage,
 * it notes the files that it creates.
 */
public class LocalWorkspace extends ForwardingStorage implements Workspace {
  /** Twice the 300 bytes a row that linking holds, as the heap is the caller's too. */
  private static final long HEAP_A_LINKED_ROW = 600;

  /** Sorting the id lookup takes 8 bytes a row, a few times over. */
  private static final long HEAP_A_ROW = 64;

  private final Storage folder;

  private final Set<String> unused = ConcurrentHashMap.newKeySet();

  public LocalWorkspace(Storage folder) {
    this.folder = folder;
  }

  @Override
  public Storage folder() {
    return folder;
  }

  @Override
  public Storage draft() {
    return this;
  }

  @Override
  public OutputStream create(String name) throws IOException {
    unused.add(name);
    return folder.create(name);
  }

  @Override
  public void begin(String phase) {}

  @Override
  public long mostRowsToMerge(Manifest index) {
    return Runtime.getRuntime().maxMemory()
        / (index.linkDegree() > 0 ? HEAP_A_LINKED_ROW : HEAP_A_ROW);
  }

  @Override
  public <T> Handle<T> share(T value) {
    return () -> value;
  }

  @Override
  public <T, R> List<R> map(List<T> items, Task<T, R> task) {
    return items.stream().map(task::run).toList();
  }

  @Override
  public <T, R> List<R> shuffle(
      List<T> items,
      Task<T, List<KeyedBytes>> send,
      int partitions,
      Task<Iterator<KeyedBytes>, R> receive) {
    List<List<KeyedBytes>> sorted = new ArrayList<>();
    while (sorted.size() < partitions) {
      sorted.add(new ArrayList<>());
    }
    map(items, send).forEach(sent -> sent.forEach(one -> sorted.get(one.partition()).add(one)));
    sorted.forEach(messages -> messages.sort(Comparator.comparingInt(KeyedBytes::key)));
    return map(sorted, messages -> receive.run(messages.iterator()));
  }

  @Override
  public IdSource liveIds(ShardSet shards) {
    return others ->
        IdSource.of(
                shards.numbers().stream().flatMap(shard -> shards.liveIds(shard).stream()).toList())
            .rowsIn(others);
  }

  @Override
  public Segment segmentOf(Manifest base, List<ShardFile> shards) {
    return new Segment(
        shards, LocalLookups.write(this, base.fingerprint(), base.idType(), shards).files());
  }

  @Override
  public Manifest commit(Manifest next, long expectedLiveRows) {
    return new Repository(folder).commit(next, expectedLiveRows, this::keep);
  }

  @Override
  public void close() {
    try {
      for (String name : unused) {
        folder.delete(name);
      }
    } catch (IOException alreadyFailing) {
      // No manifest names these files, so vacuum removes what is left of them.
    }
  }

  private void keep(Manifest version) {
    version.files().forEach(file -> unused.remove(file.name()));
  }
}
