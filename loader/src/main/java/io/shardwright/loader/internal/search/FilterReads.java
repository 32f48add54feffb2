package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.ColumnIndex;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.filter.RowTest;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.BitSet;
import java.util.function.IntPredicate;
import java.util.stream.LongStream;

/** Tells the store what a filter is about to read, so that a remote index waits once for it all. */
final class FilterReads {
  /**
   * About what a store sends in the time of a round trip. A longer index is read piece by piece.
   */
  private static final int WHOLE_INDEX_BYTES = 4 << 20;

  /** About as many requests as a store is sent at once. */
  private static final int LISTS_AHEAD = 32;

  private FilterReads() {}

  /** The indexes of the columns that a test names, in every open shard. */
  static void expectIndexes(OpenIndex index, RowTest test) {
    if (index.store().prefetcher().isLocal()) {
      return;
    }
    BitSet columns = new BitSet();
    test.addColumns(columns);
    Snapshot snapshot = index.snapshot();
    Ranges ranges = new Ranges();
    for (int shard = 0; shard < snapshot.shards(); shard++) {
      for (int column : snapshot.isOpen(shard) ? columns.stream().toArray() : new int[0]) {
        ColumnIndex found = snapshot.shard(shard).attributeIndexes().of(column);
        if (found != null && found.length() <= WHOLE_INDEX_BYTES) {
          found.addTo(ranges);
        }
      }
    }
    index.store().prefetcher().expect(ranges);
  }

  /** A run of parts of some of a shard's chunks. */
  static void expectParts(
      OpenIndex index, ShardReader shard, IntPredicate isRead, Part first, Part last) {
    if (index.store().isResident()) {
      return;
    }
    Ranges ranges = new Ranges();
    for (int chunk = 0; chunk < shard.chunks(); chunk++) {
      if (isRead.test(chunk)) {
        long start = shard.offset(chunk, first);
        ranges.add(
            shard.file(), start, shard.offset(chunk, last) + shard.length(chunk, last) - start);
      }
    }
    index.store().prefetcher().expect(ranges);
  }

  /** The ids and attributes of the next lists of a search's order. Says of how many. */
  static int expectRows(ScanCore scan, int rank, int found) {
    if (scan.store.isResident()) {
      return Integer.MAX_VALUE;
    }
    ChunkTable chunks = scan.chunks;
    int lists = Math.min(LISTS_AHEAD, found - rank);
    LongStream.Builder places = LongStream.builder();
    for (int i = 0; i < lists; i++) {
      int list = scan.order.list(rank + i);
      for (long chunk = chunks.firstChunk(list); chunk < chunks.firstChunk(list + 1); chunk++) {
        places.add(chunk << Keys.ROW_BITS);
      }
    }
    scan.store.prefetchParts(places.build().toArray(), Part.IDS, Part.ATTRIBUTES);
    return lists;
  }
}
