package io.shardwright.format.internal.cluster;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Codebook;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.Region;
import java.util.ArrayList;
import java.util.List;

/**
 * The centroids, indexed as rows are: in about √K groups, each a run of blocks that holds the signs
 * of its members' residuals. Immutable.
 */
final class CentroidGroups {
  private static final int MAX_MEMBERS = 1 << Keys.ROW_BITS;
  private static final int ITERATIONS = 6;

  final Centroids centres;
  final Codebook signs;

  /** The clusters of each group. */
  final int[][] members;

  final int[] blocksAt;
  final Region blocks;

  private CentroidGroups(Centroids centres, int[][] members, Region blocks) {
    this.centres = centres;
    this.members = members;
    this.blocks = blocks;
    signs = Codebook.ofSigns(centres.width());
    blocksAt = new int[members.length];
    for (int group = 1; group < members.length; group++) {
      blocksAt[group] = blocksAt[group - 1] + (int) bytes(members[group - 1], centres.width());
    }
  }

  static CentroidGroups train(Centroids centroids, long seed) {
    Points points = points(centroids);
    // CentroidGroups of under 64 would waste much of their last block.
    int count = (int) Math.max(1, Math.min(Math.sqrt(points.size()), points.size() / 64.0));
    return around(KMeans.train(points, count, ITERATIONS, seed), points, centroids);
  }

  /**
   * CentroidGroups for centroids that have moved a little: one k-means iteration from these groups.
   */
  CentroidGroups movedTo(Centroids centroids) {
    int width = centroids.width();
    float[] means = new float[members.length * width];
    float[] row = new float[width];
    for (int group = 0; group < members.length; group++) {
      for (int cluster : members[group]) {
        centroids.rows().get(cluster, row, 0);
        for (int i = 0; i < width; i++) {
          means[group * width + i] += row[i] / members[group].length;
        }
      }
    }
    return around(means, points(centroids), centroids);
  }

  private static Points points(Centroids centroids) {
    Points points = new Points(centroids.width(), centroids.size());
    float[] row = new float[centroids.width()];
    for (int cluster = 0; cluster < centroids.size(); cluster++) {
      centroids.rows().get(cluster, row, 0);
      points.add(row, 1);
    }
    return points;
  }

  /** Gives each centroid, which is also one of the points, to the nearest centre. */
  private static CentroidGroups around(float[] centres, Points points, Centroids centroids) {
    Centroids trained = Centroids.of(centres, centres.length / points.width(), points.width());
    int[] groupOf = new int[points.size()];
    Router.flat(trained).finder().nearest(points, groupOf, new float[points.size()]);
    CentroidGroups groups = gather(trained, groupOf);
    for (int group = 0; group < groups.members.length; group++) {
      groups.encode(group, centroids);
    }
    return groups;
  }

  /** Drops the empty groups, and cuts those that are too long for a chunk. */
  private static CentroidGroups gather(Centroids trained, int[] groupOf) {
    List<List<Integer>> byGroup = new ArrayList<>();
    for (int group = 0; group < trained.size(); group++) {
      byGroup.add(new ArrayList<>());
    }
    for (int cluster = 0; cluster < groupOf.length; cluster++) {
      byGroup.get(groupOf[cluster]).add(cluster);
    }
    Int8Rows centres = new Int8Rows(trained.width(), trained.size() + groupOf.length / MAX_MEMBERS);
    List<int[]> members = new ArrayList<>();
    long bytes = 0;
    for (int group = 0; group < trained.size(); group++) {
      List<Integer> all = byGroup.get(group);
      for (int from = 0; from < all.size(); from += MAX_MEMBERS) {
        int[] part = all.stream().skip(from).limit(MAX_MEMBERS).mapToInt(i -> i).toArray();
        trained.rows().copyRows(group, 1, centres, members.size());
        members.add(part);
        bytes += bytes(part, trained.width());
      }
    }
    return new CentroidGroups(
        new Centroids(centres.resized(members.size())),
        members.toArray(new int[0][]),
        Region.allocate(Math.toIntExact(bytes)));
  }

  private void encode(int group, Centroids centroids) {
    float[] row = new float[centroids.width()];
    int[] centre = {group};
    byte[] record = new byte[Blocks.recordBytes(signs.codes())];
    byte[] list = new byte[(int) bytes(members[group], centroids.width())];
    for (int i = 0; i < members[group].length; i++) {
      centroids.rows().get(members[group][i], row, 0);
      Kernels.get()
          .encodeCodes(row, centre, 1, centres.rows(), signs, true, record, 0, record.length);
      Blocks.pack(record, 0, signs.codes(), list, i);
    }
    blocks.buffer().put(blocksAt[group], list);
  }

  void writeTo(ByteSink out) {
    centres.writeTo(out);
    for (int[] group : members) {
      out.putInt(group.length).putInts(group);
    }
    byte[] bytes = new byte[blocks.buffer().limit()];
    blocks.buffer().get(0, bytes);
    out.putBytes(bytes);
  }

  static CentroidGroups read(ByteSource in, Centroids centroids) {
    Centroids centres = Centroids.read(in, centroids.width());
    int[][] members = new int[centres.size()][];
    boolean[] seen = new boolean[centroids.size()];
    int total = 0;
    long bytes = 0;
    for (int group = 0; group < members.length; group++) {
      members[group] = in.getInts(in.getInt("a group's size", 1, MAX_MEMBERS));
      for (int cluster : members[group]) {
        in.check(cluster >= 0 && cluster < seen.length && !seen[cluster], "a group is impossible");
        seen[cluster] = true;
      }
      total += members[group].length;
      bytes += bytes(members[group], centroids.width());
    }
    in.check(total == seen.length && bytes == in.remaining(), "the groups don't fit the centroids");
    Region blocks = Region.allocate((int) bytes);
    blocks.buffer().put(0, in.take(bytes, 1), 0, (int) bytes);
    return new CentroidGroups(centres, members, blocks);
  }

  private static long bytes(int[] members, int width) {
    return (long) Blocks.count(members.length) * Blocks.blockBytes(width / 4);
  }
}
