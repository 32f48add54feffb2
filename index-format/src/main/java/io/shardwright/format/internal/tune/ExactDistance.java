package io.shardwright.format.internal.tune;

import io.shardwright.format.Metric;

/** Distances in double precision: the yardstick, which shares no code with the index. */
public final class ExactDistance {
  private ExactDistance() {}

  /** The distance from {@code query} to the row that starts at {@code rows[at]}. */
  public static double between(Metric metric, float[] query, float[] rows, int at) {
    return switch (metric) {
      case L2, HAMMING -> squaredDifference(query, rows, at);
      case IP -> -dot(query, 0, rows, at, query.length);
      case COSINE -> {
        int dim = query.length;
        double norms = Math.sqrt(dot(query, 0, query, 0, dim) * dot(rows, at, rows, at, dim));
        yield norms == 0 ? 1 : 1 - dot(query, 0, rows, at, dim) / norms;
      }
    };
  }

  /** The inner product of {@code dim} values of each array. */
  public static double dot(float[] a, int atA, float[] b, int atB, int dim) {
    double sum = 0;
    for (int i = 0; i < dim; i++) {
      sum += (double) a[atA + i] * b[atB + i];
    }
    return sum;
  }

  private static double squaredDifference(float[] query, float[] rows, int at) {
    double sum = 0;
    for (int i = 0; i < query.length; i++) {
      double difference = (double) query[i] - rows[at + i];
      sum += difference * difference;
    }
    return sum;
  }
}
