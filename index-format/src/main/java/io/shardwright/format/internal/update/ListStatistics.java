package io.shardwright.format.internal.update;

import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardReader;
import java.io.Serializable;
import java.util.Arrays;

/** Counts the live rows of each cluster, from the shards' directories and deletes alone. */
final class ListStatistics {
  private ListStatistics() {}

  static long[] clusterRows(Workspace work, ShardSet shards, int clusters) {
    Workspace.Handle<ShardSet> shared = work.share(shards);
    long[] rows = new long[clusters];
    for (Lists lists : work.map(shards.numbers(), shard -> count(shared.get(), shard, clusters))) {
      for (int list = 0; list < lists.clusters.length; list++) {
        rows[lists.clusters[list]] += lists.rows[list];
      }
    }
    return rows;
  }

  private record Lists(int[] clusters, int[] rows) implements Serializable {}

  private static Lists count(ShardSet shards, int shard, int clusters) {
    try (ShardReader reader = shards.open(shard);
        Deletes deletes = shards.openDeletes(shard)) {
      if (shards.file(shard).lastCluster() >= clusters) {
        throw reader.corrupt("a list's cluster is not in the model");
      }
      Lists lists = new Lists(new int[reader.lists()], new int[reader.lists()]);
      Arrays.setAll(lists.clusters, reader::cluster);
      Arrays.setAll(lists.rows, list -> deletes.liveRows(reader, list));
      return lists;
    }
  }
}
