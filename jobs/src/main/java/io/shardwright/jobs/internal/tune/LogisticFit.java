package io.shardwright.jobs.internal.tune;

import java.util.Arrays;

/**
 * Logistic regression by Newton's method, with no negative weight. The chance that a neighbour of
 * query q is missed at level l is {@code sigmoid(Σ weight × feature[q] − decay × effort[l] + c)}.
 */
final class LogisticFit {
  /** Newton's steps converge in about six. */
  private static final int STEPS = 8;

  /** Keeps the weights finite where a feature alone tells which queries miss. */
  private static final double RIDGE = 0.1;

  private final double[][] features;
  private final double[] efforts;
  private final double[][] misses;
  private final int size;

  /**
   * Takes features of unit variance as [feature][query], and the shares missed as [level][query].
   */
  LogisticFit(double[][] features, double[] efforts, double[][] misses) {
    this.features = features;
    this.efforts = efforts;
    this.misses = misses;
    size = features.length + 2;
  }

  /** The weight of each feature, and then the decay. */
  double[] solve() {
    boolean[] isDropped = new boolean[size];
    while (true) {
      double[] weights = new double[size];
      for (int step = 0; step < STEPS; step++) {
        improve(weights, isDropped);
      }
      int least = 0;
      for (int i = 1; i < features.length; i++) {
        least = weights[i] < weights[least] ? i : least;
      }
      if (!(weights[least] < 0)) {
        return Arrays.copyOf(weights, size - 1);
      }
      isDropped[least] = true;
    }
  }

  private void improve(double[] weights, boolean[] isDropped) {
    // The Hessian, with the gradient as its last column.
    double[][] system = new double[size][size + 1];
    for (int i = 0; i < size; i++) {
      system[i][i] = RIDGE;
      system[i][size] = -RIDGE * weights[i];
    }
    double[] terms = new double[size];
    terms[size - 1] = 1;
    for (int query = 0; query < misses[0].length; query++) {
      for (int i = 0; i < features.length; i++) {
        terms[i] = isDropped[i] ? 0 : features[i][query];
      }
      for (int level = 0; level < efforts.length; level++) {
        terms[size - 2] = -efforts[level];
        add(terms, misses[level][query], weights, system);
      }
    }
    eliminate(system);
    for (int i = 0; i < size; i++) {
      weights[i] += system[i][size] / system[i][i];
    }
  }

  private void add(double[] terms, double missed, double[] weights, double[][] system) {
    double sum = 0;
    for (int i = 0; i < size; i++) {
      sum += weights[i] * terms[i];
    }
    double chance = 1 / (1 + StrictMath.exp(-sum));
    for (int i = 0; i < size; i++) {
      double curvature = chance * (1 - chance) * terms[i];
      for (int j = 0; j < size; j++) {
        system[i][j] += curvature * terms[j];
      }
      system[i][size] += (missed - chance) * terms[i];
    }
  }

  /** Gauss-Jordan. The matrix is positive definite, so no pivot is 0. */
  private void eliminate(double[][] system) {
    for (int pivot = 0; pivot < size; pivot++) {
      for (int row = 0; row < size; row++) {
        double factor = row == pivot ? 0 : system[row][pivot] / system[pivot][pivot];
        for (int column = pivot; column <= size; column++) {
          system[row][column] -= factor * system[pivot][column];
        }
      }
    }
  }
}
