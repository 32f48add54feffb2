package io.shardwright.format.internal.train;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.codec.Tiles;
import io.shardwright.format.internal.settings.Subspaces;
import io.shardwright.kernels.internal.Lanes;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Trains the codewords of product codes, on the directions of residuals. */
public final class CodebookTrainer {
  /** More iterations than these no longer change the recall. */
  private static final int ITERATIONS = 16;

  private static final int MIN_ROWS_A_WORD = 4;
  private static final int MIN_ROWS = 256;
  private static final int MAX_SHARED_POINTS = 1 << 16;

  /** Where a sample holds few rows of a cluster, its book stays near one that suits all. */
  private static final int SHARED_WEIGHT = 8;

  private static final int CLUSTER_ITERATIONS = 3;
  private static final int POINTS_A_WORD_TO_STAND_ALONE = 64;

  private final Subspaces subspaces;
  private final int words;
  private final Centroids centroids;
  private final long seed;

  public CodebookTrainer(Subspaces subspaces, int bits, Centroids centroids, long seed) {
    this.subspaces = subspaces;
    this.words = 1 << bits;
    this.centroids = centroids;
    this.seed = seed;
  }

  /**
   * The rows beyond which the recall no longer changes, for the fast scan's 16 codewords or for
   * any.
   */
  public static int rowsFor(boolean hasFastScan) {
    return hasFastScan ? 4096 : 16_384;
  }

  /** A book for each subspace, from working rows and their clusters. */
  public float[] perSubspace(float[] working, int[] clusters) {
    float[] directions = enoughDirections(working, clusters);
    int bookLength = words * subspaces.longest();
    float[] books = new float[subspaces.count() * bookLength];
    Tiles points = new Tiles(subspaces.longest(), directions.length / centroids.width());
    for (int code = 0; code < subspaces.count(); code++) {
      points.clear();
      for (int at = 0; at < directions.length; at += centroids.width()) {
        points.add(directions, at + subspaces.start(code), subspaces.length(code), 1);
      }
      float[] book = Codewords.train(points, words, ITERATIONS, seed + code);
      System.arraycopy(book, 0, books, code * bookLength, bookLength);
    }
    return books;
  }

  /** A book for each cluster, which serves all of its subspaces. */
  public float[] perCluster(float[] working, int[] clusters) {
    Tiles all = everySubspace(enoughDirections(working, clusters));
    float[] shared = Codewords.train(all, words, ITERATIONS, seed);
    Map<Integer, List<Integer>> members =
        IntStream.range(0, clusters.length)
            .boxed()
            .collect(Collectors.groupingBy(row -> clusters[row]));
    float[] books = new float[Math.multiplyExact(centroids.size(), shared.length)];
    int width = centroids.width();
    for (int cluster = 0; cluster < centroids.size(); cluster++) {
      List<Integer> rows = members.getOrDefault(cluster, List.of());
      float[] own = new float[rows.size() * width];
      for (int i = 0; i < rows.size(); i++) {
        System.arraycopy(working, rows.get(i) * width, own, i * width, width);
      }
      int[] same = new int[rows.size()];
      Arrays.fill(same, cluster);
      Tiles points = everySubspace(directions(own, same, centroids));
      float[] book =
          points.size() >= POINTS_A_WORD_TO_STAND_ALONE * words
              ? Codewords.train(points, words, ITERATIONS, seed + cluster)
              : Codewords.adapt(points, shared, SHARED_WEIGHT, CLUSTER_ITERATIONS);
      System.arraycopy(book, 0, books, cluster * book.length, book.length);
    }
    return books;
  }

  private float[] enoughDirections(float[] working, int[] clusters) {
    float[] directions = directions(working, clusters, centroids);
    return withNoise(
        directions,
        centroids.width(),
        Math.max(MIN_ROWS, MIN_ROWS_A_WORD * words),
        new Random(seed));
  }

  private Tiles everySubspace(float[] directions) {
    int width = centroids.width();
    int rows = Math.min(directions.length / width, MAX_SHARED_POINTS / subspaces.count());
    Tiles points = new Tiles(subspaces.longest(), rows * subspaces.count());
    for (int row = 0; row < rows; row++) {
      for (int code = 0; code < subspaces.count(); code++) {
        points.add(directions, row * width + subspaces.start(code), subspaces.length(code), 1);
      }
    }
    return points;
  }

  /** The directions from their centroids to the rows, without the rows that lie on theirs. */
  public static float[] directions(float[] working, int[] clusters, Centroids centroids) {
    int width = centroids.width();
    float[] directions = new float[clusters.length * width];
    int at = 0;
    for (int row = 0; row < clusters.length; row++) {
      centroids.rows().get(clusters[row], directions, at);
      for (int i = 0; i < width; i++) {
        directions[at + i] = working[row * width + i] - directions[at + i];
      }
      float length = (float) Math.sqrt(Lanes.square(directions, at, width));
      if (length > 1e-15f) {
        for (int i = 0; i < width; i++) {
          directions[at++] /= length;
        }
      }
    }
    return Arrays.copyOf(directions, at);
  }

  /** A few rows would give codewords that suit no row added later. Noise suits any rotated row. */
  private static float[] withNoise(float[] directions, int width, int leastRows, Random random) {
    if (directions.length >= leastRows * width) {
      return directions;
    }
    float[] rows = Arrays.copyOf(directions, leastRows * width);
    for (int i = directions.length; i < rows.length; i++) {
      rows[i] = (float) (random.nextGaussian() / Math.sqrt(width));
    }
    return rows;
  }
}
