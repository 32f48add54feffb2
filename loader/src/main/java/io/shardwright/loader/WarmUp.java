package io.shardwright.loader;

import io.shardwright.format.Residency;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.store.ChunkTable;
import io.shardwright.loader.internal.store.Prefetcher;
import io.shardwright.loader.internal.store.ScanTier;
import java.util.concurrent.TimeUnit;

/** Brings in what a version's residency asks for, and has the JIT compiler see the search. */
final class WarmUp {
  /** HotSpot optimizes a method after about 5,000 calls. */
  private static final int SEARCHES = 12_000;

  private static final int QUERIES = 64;
  private static final long MAX_NANOS = TimeUnit.SECONDS.toNanos(1);

  private WarmUp() {}

  static void run(OpenIndex index) {
    Prefetcher prefetcher = index.store().prefetcher();
    if (index.residency() == Residency.SCAN_TIER) {
      ScanTier.load(index.store());
    } else if (index.residency() == Residency.ALL && !prefetcher.mayEvict()) {
      index.snapshot().verifyChecksums();
      prefetcher.lookAtCache();
    }
    ChunkTable chunks = index.chunks();
    RowDecoder decoder = new RowDecoder(index.model());
    float[][] queries = new float[Math.min(QUERIES, chunks.size())][];
    long[] places = new long[queries.length];
    for (int i = 0; i < places.length; i++) {
      places[i] = Ranking.place((int) ((long) i * chunks.size() / places.length), 0);
    }
    index.store().prefetchParts(places, Part.SCAN, Part.DELTA);
    for (int i = 0; i < queries.length; i++) {
      int chunk = Ranking.chunk(places[i]);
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
