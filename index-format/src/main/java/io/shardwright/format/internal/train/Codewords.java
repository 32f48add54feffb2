package io.shardwright.format.internal.train;

import io.shardwright.format.internal.codec.Tiles;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;

/** Trains codewords by k-means in floats: the few dimensions of a subspace are too few for int8. */
public final class Codewords {
  private final Tiles points;
  private final int count;
  private final int dims;
  private final double[] sums;
  private final int[] sizes;

  private Codewords(Tiles points, int count) {
    this.points = points;
    this.count = count;
    dims = points.dims();
    sums = new double[Math.multiplyExact(count, dims)];
    sizes = new int[count];
  }

  /**
   * Returns {@code count} words for at least one point. With too few distinct points, some are
   * equal.
   */
  public static float[] train(Tiles points, int count, int iterations, long seed) {
    Codewords means = new Codewords(points, count);
    Random random = new Random(seed);
    float[] words = means.drawPoints(random);
    for (int iteration = 1; iteration <= iterations; iteration++) {
      int[] nearest = means.assign(words);
      means.moveToMeans(words, 0);
      if (iteration < iterations) {
        means.reviveUnused(words, nearest, random);
      }
    }
    return words;
  }

  /** Moves each word towards its points, as if {@code weight} more lay where it began. */
  static float[] adapt(Tiles points, float[] start, int weight, int iterations) {
    Codewords means = new Codewords(points, start.length / points.dims());
    float[] words = start.clone();
    for (int iteration = 0; iteration < iterations; iteration++) {
      means.assign(words);
      words = start.clone();
      means.moveToMeans(words, weight);
    }
    return words;
  }

  private float[] drawPoints(Random random) {
    float[] words = new float[sums.length];
    int[] order = IntStream.range(0, points.size()).toArray();
    for (int word = 0; word < count; word++) {
      int place = word % order.length;
      int drawn = place + random.nextInt(order.length - place);
      int point = order[drawn];
      order[drawn] = order[place];
      order[place] = point;
      copy(point, words, word);
    }
    return words;
  }

  private int[] assign(float[] words) {
    int[] nearest = points.nearest(words, 0, count);
    Arrays.fill(sums, 0);
    Arrays.fill(sizes, 0);
    for (int point = 0; point < points.size(); point++) {
      sizes[nearest[point]]++;
      for (int j = 0; j < dims; j++) {
        sums[nearest[point] * dims + j] += points.get(point, j);
      }
    }
    return nearest;
  }

  private void moveToMeans(float[] words, int weight) {
    for (int i = 0; i < words.length; i++) {
      if (sizes[i / dims] > 0) {
        words[i] = (float) ((sums[i] + (double) weight * words[i]) / (sizes[i / dims] + weight));
      }
    }
  }

  /** A word that no point chose moves to a point, which is drawn by its squared error. */
  private void reviveUnused(float[] words, int[] nearest, Random random) {
    if (Arrays.stream(sizes).allMatch(size -> size > 0)) {
      return;
    }
    double[] errorUpTo = new double[points.size()];
    double error = 0;
    for (int point = 0; point < errorUpTo.length; point++) {
      for (int j = 0; j < dims; j++) {
        double difference = points.get(point, j) - words[nearest[point] * dims + j];
        error += difference * difference;
      }
      errorUpTo[point] = error;
    }
    for (int word = 0; word < count && error > 0; word++) {
      if (sizes[word] == 0) {
        int found = Arrays.binarySearch(errorUpTo, random.nextDouble() * error);
        copy(Math.min(found < 0 ? -found - 1 : found, errorUpTo.length - 1), words, word);
      }
    }
  }

  private void copy(int point, float[] words, int word) {
    for (int j = 0; j < dims; j++) {
      words[word * dims + j] = points.get(point, j);
    }
  }
}
