package io.shardwright.jobs.internal.tune;

import io.shardwright.loader.internal.stopping.DifficultyModel;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Fits a {@link DifficultyModel} to the efforts that a sweep's queries needed, by least squares.
 * Each weight is held to the sign that geometry gives it, so that the model stays sensible for
 * queries unlike any that it has seen.
 */
final class DifficultyFit {
  /** The floor under the k-th cost binds for this share of the typical queries. */
  private static final double FLOORED = 0.1;

  private static final int ROUNDS = 30;

  private DifficultyFit() {}

  static DifficultyModel of(Sweep sweep, boolean isInnerProduct) {
    List<DifficultySigns> signs = sweep.signs();
    List<DifficultySigns> typical =
        IntStream.range(0, signs.size())
            .filter(at -> !sweep.set().entries().get(at).isHard())
            .mapToObj(signs::get)
            .toList();
    DifficultyModel bare = new DifficultyModel(isInnerProduct, 0, 0, 0, 0, 0);
    float leastLead = (float) quantile(typical, bare::lead, FLOORED);
    DifficultyModel floored = new DifficultyModel(isInnerProduct, leastLead, 0, 0, 0, 0);
    double[][] features = {
      signs.stream().mapToDouble(floored::kthFeature).toArray(),
      signs.stream().mapToDouble(each -> -floored.gapFeature(each)).toArray(),
      signs.stream().mapToDouble(DifficultySigns::unseenShare).toArray()
    };
    double[] weights =
        nonNegativeLeastSquares(
            features, IntStream.range(0, signs.size()).mapToDouble(sweep::need).toArray());
    float kth = (float) weights[0];
    float gap = (float) -weights[1];
    float unseen = (float) weights[2];
    DifficultyModel uncentred = new DifficultyModel(isInnerProduct, leastLead, kth, gap, unseen, 0);
    float median = (float) quantile(typical, uncentred::of, 0.5);
    return new DifficultyModel(isInnerProduct, leastLead, kth, gap, unseen, -median);
  }

  /** By coordinate descent, with an intercept that is not returned. Overwrites its arguments. */
  private static double[] nonNegativeLeastSquares(double[][] features, double[] residuals) {
    Arrays.stream(features).forEach(DifficultyFit::centre);
    centre(residuals);
    double[] weights = new double[features.length];
    for (int round = 0; round < ROUNDS * features.length; round++) {
      int which = round % features.length;
      double[] feature = features[which];
      double product = 0;
      double square = 0;
      for (int i = 0; i < feature.length; i++) {
        product += feature[i] * residuals[i];
        square += feature[i] * feature[i];
      }
      // A feature that does not vary, or that overflowed, says nothing.
      if (square > 1e-9 && Double.isFinite(square)) {
        double change = Math.max(-weights[which], product / square);
        weights[which] += change;
        Arrays.setAll(residuals, i -> residuals[i] - change * feature[i]);
      }
    }
    return weights;
  }

  private static void centre(double[] values) {
    double mean = Arrays.stream(values).average().orElse(0);
    Arrays.setAll(values, i -> values[i] - mean);
  }

  private static double quantile(
      List<DifficultySigns> signs, ToDoubleFunction<DifficultySigns> value, double share) {
    double[] sorted = signs.stream().mapToDouble(value).filter(Double::isFinite).sorted().toArray();
    return sorted.length == 0 ? 0 : sorted[(int) (share * sorted.length)];
  }
}
