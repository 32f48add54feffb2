package io.shardwright.spark.internal.join;

import io.shardwright.loader.internal.VersionSearcher;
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

/** What routing needs to know of each list: its live rows, its radius, and who holds it. */
final class ListPlacement implements Serializable {
  private static final long serialVersionUID = 1L;

  private record LiveList(int list, long rows, float radius) implements Serializable {}

  private final long[] liveRows;
  private final float[] radii;
  private final int[][] partsOfList;

  /** Has a task read the directories of each part. */
  ListPlacement(JavaSparkContext context, PinnedVersion index, List<BitSet> parts) {
    int clusters = index.model().clusters();
    liveRows = new long[clusters];
    radii = new float[clusters];
    partsOfList = new int[clusters][0];
    List<JavaSerialized<List<LiveList>>> found =
        context
            .parallelize(parts.stream().map(BitSet::toLongArray).toList(), parts.size())
            .map(shards -> new JavaSerialized<>(listsOf(index, BitSet.valueOf(shards))))
            .collect();
    for (int part = 0; part < parts.size(); part++) {
      for (LiveList live : found.get(part).content()) {
        add(part, live);
      }
    }
  }

  ProbePlanner planner(PinnedVersion index) {
    return new ProbePlanner(index.model(), index.manifest(), liveRows, radii);
  }

  /** A part that holds rows of the list of a plan's entry. */
  int partOf(long probe) {
    return partsOfList[ProbePlanner.list(probe)][0];
  }

  /** A plan's entries for each part that has any of them. */
  Map<Integer, LongStream.Builder> divide(long[] plan) {
    Map<Integer, LongStream.Builder> shares = new TreeMap<>();
    for (long probe : plan) {
      for (int part : partsOfList[ProbePlanner.list(probe)]) {
        shares.computeIfAbsent(part, unused -> LongStream.builder()).add(probe);
      }
    }
    return shares;
  }

  private void add(int part, LiveList live) {
    int list = live.list();
    liveRows[list] += live.rows();
    radii[list] = Math.max(radii[list], live.radius());
    int known = partsOfList[list].length;
    partsOfList[list] = Arrays.copyOf(partsOfList[list], known + 1);
    partsOfList[list][known] = part;
  }

  private static List<LiveList> listsOf(PinnedVersion index, BitSet shards) {
    List<LiveList> lists = new ArrayList<>();
    VersionSearcher part = OpenPart.open(index, shards);
    for (int list = 0; list < index.model().clusters(); list++) {
      if (part.rowsOfList(list) > 0) {
        lists.add(new LiveList(list, part.rowsOfList(list), part.radiusOfList(list)));
      }
    }
    return lists;
  }
}
