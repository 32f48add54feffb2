package io.shardwright.loader;

import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Deadline;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.source.LiveVersion;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.Function;

/**
 * What surrounds each search of a {@link VectorIndex}: its deadline, a lease on the version, the
 * counters and the recall monitor. A new JVM's first query meets no lambda here, as linking the
 * first takes tens of milliseconds. Thread-safe.
 */
final class Calls {
  private final LiveVersion live;
  private final Counts counts;
  private final RecallMonitor monitor;

  Calls(LiveVersion live, Counts counts, RecallMonitor monitor) {
    this.live = live;
    this.counts = counts;
    this.monitor = monitor;
  }

  Hits nearest(float[] query, int k, SearchOptions options) {
    long began = System.nanoTime();
    Function<OpenIndex, Hits> nearest =
        new Function<>() {
          @Override
          public Hits apply(OpenIndex index) {
            Hits hits = Searches.nearest(index, query, Searches.checkK(k), options);
            monitor.see(index, query, k, options, hits);
            return hits;
          }
        };
    return counts.answered(search(options, nearest), began);
  }

  Hits within(float[] query, float distance, int k, SearchOptions options) {
    long began = System.nanoTime();
    Hits hits =
        search(
            options, index -> Searches.within(index, query, distance, Searches.checkK(k), options));
    return counts.answered(hits, began);
  }

  List<Hits> batch(
      float[][] queries, int k, SearchOptions options, Function<Batch, List<Hits>> run) {
    return search(
        options,
        index -> {
          List<Hits> hits =
              run.apply(new Batch(index, queries, Searches.checkK(k), options, counts));
          monitor.see(index, queries, k, options, hits);
          return hits;
        });
  }

  Hits fetch(List<String> ids, SearchOptions options) {
    return read(options, index -> Searches.fetch(index, ids, options));
  }

  float[] reconstruct(String id) {
    return live.read(
        new Function<OpenIndex, float[]>() {
          @Override
          public float[] apply(OpenIndex index) {
            byte[] bytes = Ids.parse(index.manifest().idType(), id);
            long address = bytes == null ? Snapshot.ABSENT : index.snapshot().find(bytes);
            if (address == Snapshot.ABSENT) {
              throw new NoSuchElementException("The index has no row with the id \"" + id + "\".");
            }
            ShardReader shard = index.snapshot().shard(Snapshot.shardOf(address));
            int list = shard.chunkOf(Snapshot.rowOf(address));
            return new RowDecoder(index.model())
                .decode(shard, list, Snapshot.rowOf(address) - shard.firstRow(list));
          }
        });
  }

  private <T> T search(SearchOptions options, Function<OpenIndex, T> work) {
    try {
      return read(options, work);
    } catch (RuntimeException e) {
      throw live.isClosed() ? e : counts.failed(e);
    }
  }

  private <T> T read(SearchOptions options, Function<OpenIndex, T> work) {
    Deadline deadline = options.deadline();
    return deadline.isSet() ? deadline.enforce(() -> live.read(work)) : live.read(work);
  }
}
