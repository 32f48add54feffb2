package io.shardwright.spark.internal.input;

import io.shardwright.format.Metric;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Reason;
import org.jspecify.annotations.Nullable;

/** Checks the numbers of a vector of the right length. */
final class VectorCheck {
  private static final Fault ZERO = new Fault(Reason.ZERO_VECTOR, "a vector of zeros");

  private static final Fault TOO_LONG =
      new Fault(
          Reason.NOT_FINITE, "values so large that its distances would be infinite as float32");

  private VectorCheck() {}

  static @Nullable Fault of(float[] values, int from, int dim, Metric metric) {
    int to = from + dim;
    if (!Float.isFinite(squares(values, from, to))) {
      for (int i = from; i < to; i++) {
        if (!Float.isFinite(values[i])) {
          String what = Float.isNaN(values[i]) ? "NaN" : "infinity, or a number beyond float32,";
          return new Fault(Reason.NOT_FINITE, what + " at position " + (i - from));
        }
      }
      if (metric != Metric.COSINE) {
        return TOO_LONG;
      }
    }
    if (metric == Metric.HAMMING) {
      for (int i = from; i < to; i++) {
        if (values[i] * (values[i] - 1) != 0) {
          return new Fault(
              Reason.UNREADABLE_VECTOR,
              values[i] + ", where --metric hamming takes 0, 1 or packed bytes,");
        }
      }
    }
    if (metric == Metric.COSINE) {
      for (int i = from; i < to; i++) {
        if (values[i] != 0) {
          return null;
        }
      }
      return ZERO;
    }
    return null;
  }

  /**
   * The sum of squares, which is not finite if any value is not, or is huge. Four separate sums let
   * the additions overlap.
   */
  private static float squares(float[] values, int from, int to) {
    float a = 0;
    float b = 0;
    float c = 0;
    float d = 0;
    int i = from;
    for (; i < to - 7; i += 8) {
      a += values[i] * values[i] + values[i + 4] * values[i + 4];
      b += values[i + 1] * values[i + 1] + values[i + 5] * values[i + 5];
      c += values[i + 2] * values[i + 2] + values[i + 6] * values[i + 6];
      d += values[i + 3] * values[i + 3] + values[i + 7] * values[i + 7];
    }
    for (; i < to; i++) {
      a += values[i] * values[i];
    }
    return a + b + c + d;
  }
}
