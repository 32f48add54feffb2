package io.shardwright.format.internal.update;

import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardReader;
import java.io.Serializable;
import java.util.Arrays;

/** Counts the live rows of each list, from the shards' directories and deletes alone. */
final class ListStatistics {
  private ListStatistics() {}

  static long[] clusterRows(Workspace work, ShardSet shards, int clusters) {
    Workspace.Handle<ShardSet> shared = work.share(shards);
    long[] rows = new long[clusters];
    for (Chunks chunks :
        work.map(shards.numbers(), shard -> count(shared.get(), shard, clusters))) {
      for (int chunk = 0; chunk < chunks.clusters.length; chunk++) {
        rows[chunks.clusters[chunk]] += chunks.rows[chunk];
      }
    }
    return rows;
  }

  private record Chunks(int[] clusters, int[] rows) implements Serializable {}

  private static Chunks count(ShardSet shards, int shard, int clusters) {
    try (ShardReader reader = shards.open(shard);
        Deletes deletes = shards.openDeletes(shard)) {
      if (shards.file(shard).lastCluster() >= clusters) {
        throw reader.corrupt("a chunk's cluster is not in the model");
      }
      Chunks chunks = new Chunks(new int[reader.chunks()], new int[reader.chunks()]);
      Arrays.setAll(chunks.clusters, reader::cluster);
      Arrays.setAll(chunks.rows, chunk -> deletes.liveRows(reader, chunk));
      return chunks;
    }
  }
}
