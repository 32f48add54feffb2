package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.spark.internal.sync.SyncOutcome.Counts;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * A manifest with the row counts that a sync would leave, for a dry run to judge. It is never
 * written.
 */
final class Forecast {
  private Forecast() {}

  static Manifest of(Manifest index, Counts changes) {
    if (index.liveRows() == 0) {
      return index;
    }
    double gone = changes.updated() + changes.relabelled() + changes.deleted();
    List<Segment> segments = new ArrayList<>();
    for (Segment segment : index.segments()) {
      segments.add(
          segment.withShards(
              segment.shards().stream()
                  .map(shard -> without(shard, gone / index.liveRows()))
                  .toList()));
    }
    long added = changes.encoded() + changes.relabelled();
    if (added > 0) {
      Segment like = segments.get(0);
      int shards = Math.toIntExact(1 + added / Integer.MAX_VALUE);
      ShardFile shard =
          new ShardFile(like.shards().get(0).file(), (int) (added / shards), 1, 0, 0, null, 0);
      segments.add(new Segment(Collections.nCopies(shards, shard), like.lookups()));
    }
    segments.removeIf(segment -> segment.liveRows() == 0);
    String key = SyncState.DRIFT + "rows";
    long drifted = Long.parseLong(index.properties().getOrDefault(key, "0")) + changes.encoded();
    return index.next("sync").segments(segments).property(key, Long.toString(drifted)).build();
  }

  private static ShardFile without(ShardFile shard, double share) {
    int deleted = shard.deletedRows() + (int) Math.round(share * shard.liveRows());
    return new ShardFile(
        shard.file(),
        shard.rows(),
        shard.chunks(),
        shard.firstCluster(),
        shard.lastCluster(),
        deleted == 0 ? null : shard.file(),
        deleted);
  }
}
