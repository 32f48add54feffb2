package io.shardwright.format.internal.transform;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EigensystemTest {
  @ParameterizedTest
  @CsvSource({"1, 1", "2, 2", "5, 0", "40, 3", "40, 100"})
  void givesOrthonormalVectorsThatTheMatrixOnlyStretches(int size, int rank) {
    Random random = new Random(size + rank);
    double[][] matrix = new double[size][size];
    for (int term = 0; term < rank; term++) {
      double[] row = random.doubles(size, -1, 1).toArray();
      for (int i = 0; i < size * size; i++) {
        matrix[i / size][i % size] += row[i / size] * row[i % size];
      }
    }
    Eigensystem system =
        new Eigensystem(Arrays.stream(matrix).map(double[]::clone).toArray(double[][]::new));
    for (int k = 0; k < size; k++) {
      for (int i = 0; i < size; i++) {
        assertThat(dot(matrix[i], system.vectors[k]))
            .isCloseTo(system.values[k] * system.vectors[k][i], within(1e-8));
        assertThat(dot(system.vectors[i], system.vectors[k]))
            .isCloseTo(i == k ? 1 : 0, within(1e-10));
      }
    }
  }

  private static double dot(double[] a, double[] b) {
    return IntStream.range(0, a.length).mapToDouble(i -> a[i] * b[i]).sum();
  }
}
