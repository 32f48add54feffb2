package io.shardwright.spark.internal.join;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.loader.internal.search.ProbePlanner;
import io.shardwright.spark.internal.job.JavaSerialized;
import io.shardwright.spark.internal.read.PinnedVersion;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaSparkContext;

/** What routing needs to know of each cluster: its live rows, its radius, and who holds it. */
final class ClusterMap implements Serializable {
  private static final long serialVersionUID = 1L;

  private record LiveList(int cluster, int rows, float radius) implements Serializable {}

  private final long[] liveRows;
  private final float[] radii;
  private final int[][] partsOfCluster;

  /** Has a task read the directories of each part. */
  ClusterMap(JavaSparkContext context, PinnedVersion index, List<BitSet> parts) {
    int clusters = index.model().clusters();
    liveRows = new long[clusters];
    radii = new float[clusters];
    partsOfCluster = new int[clusters][0];
    List<JavaSerialized<List<LiveList>>> found =
        context
            .parallelize(parts.stream().map(BitSet::toLongArray).toList(), parts.size())
            .map(shards -> new JavaSerialized<>(listsOf(index, BitSet.valueOf(shards))))
            .collect();
    for (int part = 0; part < parts.size(); part++) {
      for (LiveList list : found.get(part).content()) {
        add(part, list);
      }
    }
  }

  ProbePlanner planner(PinnedVersion index) {
    return new ProbePlanner(index.model(), index.manifest(), liveRows, radii);
  }

  /** A plan's entries for each part that has any of them. */
  Map<Integer, LongStream.Builder> divide(long[] plan) {
    Map<Integer, LongStream.Builder> shares = new TreeMap<>();
    for (long probe : plan) {
      for (int part : partsOfCluster[ProbePlanner.cluster(probe)]) {
        shares.computeIfAbsent(part, unused -> LongStream.builder()).add(probe);
      }
    }
    return shares;
  }

  private void add(int part, LiveList list) {
    int cluster = list.cluster();
    liveRows[cluster] += list.rows();
    radii[cluster] = Math.max(radii[cluster], list.radius());
    int known = partsOfCluster[cluster].length;
    if (known == 0 || partsOfCluster[cluster][known - 1] != part) {
      partsOfCluster[cluster] = Arrays.copyOf(partsOfCluster[cluster], known + 1);
      partsOfCluster[cluster][known] = part;
    }
  }

  private static List<LiveList> listsOf(PinnedVersion index, BitSet shards) {
    List<LiveList> lists = new ArrayList<>();
    try (Snapshot snapshot = Snapshot.openShards(index.storage(), index.manifest(), shards)) {
      for (int number : shards.stream().toArray()) {
        ShardReader shard = snapshot.shard(number);
        for (int list = 0; list < shard.lists(); list++) {
          int live =
              shard.rows(list)
                  - snapshot.deletes(number).count(shard.firstRow(list), shard.rows(list));
          if (live > 0) {
            lists.add(new LiveList(shard.cluster(list), live, shard.radius(list)));
          }
        }
      }
    }
    return lists;
  }
}
