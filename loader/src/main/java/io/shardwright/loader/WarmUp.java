package io.shardwright.loader;

import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.concurrent.TimeUnit;

/** Brings a version's pages into memory, and has the JIT compiler see the search. */
final class WarmUp {
  /** HotSpot optimizes a method after about 5,000 calls. */
  private static final int SEARCHES = 12_000;

  private static final int QUERIES = 64;
  private static final long MAX_NANOS = TimeUnit.SECONDS.toNanos(1);

  private WarmUp() {}

  static void run(OpenIndex index) {
    index.snapshot().verifyChecksums();
    ChunkTable chunks = index.chunks();
    RowDecoder decoder = new RowDecoder(index.model());
    float[][] queries = new float[Math.min(QUERIES, chunks.size())][];
    for (int i = 0; i < queries.length; i++) {
      int chunk = (int) ((long) i * chunks.size() / queries.length);
      queries[i] = decoder.decode(chunks.reader(chunk), chunks.inShard(chunk), 0);
    }
    long began = System.nanoTime();
    int searches = queries.length == 0 ? 0 : SEARCHES;
    for (int i = 0; i < searches && System.nanoTime() - began < MAX_NANOS; i++) {
      Searches.nearest(index, queries[i % queries.length], 10, SearchOptions.defaults());
    }
    System.getLogger("io.shardwright")
        .log(
            System.Logger.Level.INFO,
            "Warmed up version "
                + index.manifest().version()
                + " on the "
                + VectorIndex.kernels()
                + " kernels.");
  }
}
