package io.shardwright.format.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RouterTest {
  private static final int WIDTH = 64;
  private static final int POINTS = 200;

  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({
    "3000, false, true, 1",
    "3000, true, true, 1",
    "9000, false, false, 0.97",
    "9000, true, false, 0.97"
  })
  void assignsPointsToTheCentroidsThatBruteForceDoes(
      int count, boolean hasMoved, boolean isExact, double share) {
    float[] means = around(around(new float[WIDTH], 40, 1), count, 0.7);
    Centroids centroids = Centroids.of(means, count, WIDTH);
    Points points = Points.of(around(means, POINTS, 0.4), POINTS, WIDTH);
    float[] earlier = means.clone();
    for (int i = 0; i < earlier.length; i++) {
      earlier[i] += (float) random.nextGaussian(0, 0.5);
    }
    Router router =
        hasMoved
            ? Router.of(Centroids.of(earlier, count, WIDTH), 1).movedTo(centroids)
            : Router.of(centroids, 1);
    int[] clusters = new int[POINTS];
    router.finder().nearest(points, clusters, new float[POINTS]);

    float[] stored = centroids.toFloats();
    float[] row = new float[WIDTH];
    double right = 0;
    for (int point = 0; point < POINTS; point++) {
      points.get(point, row);
      right += clusters[point] == nearest(row, stored) ? 1 : 0;
    }
    assertThat(router.isExact()).isEqualTo(isExact);
    assertThat(right / POINTS).isGreaterThanOrEqualTo(share);
  }

  private float[] around(float[] centres, int count, double spread) {
    float[] rows = new float[count * WIDTH];
    for (int row = 0; row < count; row++) {
      int centre = random.nextInt(centres.length / WIDTH);
      for (int i = 0; i < WIDTH; i++) {
        rows[row * WIDTH + i] =
            centres[centre * WIDTH + i] + (float) random.nextGaussian(0, spread);
      }
    }
    return rows;
  }

  private static int nearest(float[] row, float[] centroids) {
    int best = -1;
    double least = Double.POSITIVE_INFINITY;
    for (int centroid = 0; centroid < centroids.length / WIDTH; centroid++) {
      double square = 0;
      for (int i = 0; i < WIDTH; i++) {
        double difference = (double) row[i] - centroids[centroid * WIDTH + i];
        square += difference * difference;
      }
      if (square < least) {
        least = square;
        best = centroid;
      }
    }
    return best;
  }
}
