package io.shardwright.gpu.internal.driver;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Supplier;

/** Arrays that are uploaded once and read by every task: models and centroids. Thread-safe. */
final class ResidentArrays {
  /** Each k-means iteration brings new centroids, so the least recently used make way. */
  private static final int MAX_IDLE = 4;

  private final Memory memory;
  private final Map<Object, Entry> entries = new LinkedHashMap<>(16, 0.75f, true);

  static final class Entry {
    final List<Address> arrays = new ArrayList<>();
    private final Memory.Block block;
    private int leases;

    private Entry(Memory.Block block) {
      this.block = block;
    }
  }

  ResidentArrays(Memory memory) {
    this.memory = memory;
  }

  synchronized Entry lease(
      Object key, Supplier<List<ByteBuffer>> content, BiConsumer<ByteBuffer, Address> upload) {
    Entry entry = entries.get(key);
    if (entry == null) {
      evict(MAX_IDLE);
      entry = upload(content.get(), upload);
      entries.put(key, entry);
    }
    entry.leases++;
    return entry;
  }

  synchronized void release(Entry entry) {
    entry.leases--;
  }

  /** Frees all but so many of those that are not in use. */
  synchronized void evict(int keep) {
    long idle = entries.values().stream().filter(entry -> entry.leases == 0).count();
    for (Iterator<Entry> oldest = entries.values().iterator(); idle > keep; ) {
      Entry entry = oldest.next();
      if (entry.leases == 0) {
        entry.block.close();
        oldest.remove();
        idle--;
      }
    }
  }

  private Entry upload(List<ByteBuffer> arrays, BiConsumer<ByteBuffer, Address> upload) {
    long bytes = arrays.stream().mapToLong(array -> Memory.aligned(array.limit())).sum();
    Entry entry = new Entry(memory.allocate(Memory.Kind.MODEL, bytes));
    try {
      Address next = new Address(entry.block.start);
      for (ByteBuffer array : arrays) {
        upload.accept(array, next);
        entry.arrays.add(next);
        next = next.plus(Memory.aligned(array.limit()));
      }
      return entry;
    } catch (RuntimeException | Error e) {
      entry.block.close();
      throw e;
    }
  }
}
