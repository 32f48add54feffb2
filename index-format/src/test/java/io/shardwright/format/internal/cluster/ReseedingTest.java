package io.shardwright.format.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Cluster n lies at 10 n on a line, with a member at 10 n + 8. */
class ReseedingTest {
  private static float[] reseed(boolean balance, int uniform, double... weights) {
    float[] centroids = new float[weights.length];
    IntStream.range(0, weights.length).forEach(n -> centroids[n] = 10 * n);
    for (Reseeding.Split split :
        Reseeding.splits(weights, n -> n != uniform && weights[n] > 0, balance)) {
      split.apply(centroids, new float[] {10 * split.heavy() + 8});
    }
    return centroids;
  }

  @Test
  void anEmptyClusterSplitsTheHeaviestThatIsNotAllOnePoint() {
    assertThat(reseed(false, -1, 0, 5, 9)).containsExactly(21, 10, 19);
    assertThat(reseed(false, 2, 0, 5, 9)).containsExactly(11, 9, 20);
  }

  @Test
  void aTinyClusterMakesWayOnlyWhereBalanceIsWanted() {
    assertThat(reseed(true, -1, 1, 20, 90)).containsExactly(21, 10, 19);
    assertThat(reseed(false, -1, 1, 20, 90)).containsExactly(0, 10, 20);
    assertThat(reseed(true, -1, 20, 30, 40)).containsExactly(0, 10, 20);
  }
}
