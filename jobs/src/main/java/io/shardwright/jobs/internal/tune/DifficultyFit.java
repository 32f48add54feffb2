package io.shardwright.jobs.internal.tune;

import io.shardwright.loader.internal.stopping.DifficultyModel;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Fits a {@link DifficultyModel} to the neighbours that a sweep's queries missed at each level. A
 * query's difficulty is then the effort that it needs beyond the median query's for the same
 * recall. Each weight is held to the sign that geometry gives it, so that the model stays sensible
 * for queries unlike any that it has seen.
 */
final class DifficultyFit {
  /** The floor under the k-th cost binds for this share of the typical queries. */
  private static final double FLOORED = 0.1;

  /** Misses fall about as 1 / work. A far slower decay means that too few levels were tried. */
  private static final double LEAST_DECAY = 0.5;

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
    double[] weights = weights(features, sweep);
    float kth = (float) weights[0];
    float gap = (float) -weights[1];
    float unseen = (float) weights[2];
    DifficultyModel uncentred = new DifficultyModel(isInnerProduct, leastLead, kth, gap, unseen, 0);
    float median = (float) quantile(typical, uncentred::of, 0.5);
    return new DifficultyModel(isInnerProduct, leastLead, kth, gap, unseen, -median);
  }

  /** The effort that a unit of each feature asks for. Overwrites the features. */
  private static double[] weights(double[][] features, Sweep sweep) {
    double[] scales = Arrays.stream(features).mapToDouble(DifficultyFit::standardize).toArray();
    double[] efforts = sweep.rows().stream().mapToDouble(row -> row.step().effort()).toArray();
    double[][] misses =
        sweep.rows().stream()
            .map(row -> Arrays.stream(row.recalls()).map(recall -> 1 - recall).toArray())
            .toArray(double[][]::new);
    double[] fitted = new LogisticFit(features, efforts, misses).solve();
    double decay = Math.max(LEAST_DECAY, fitted[features.length]);
    return IntStream.range(0, features.length)
        .mapToDouble(i -> fitted[i] * scales[i] / decay)
        .map(weight -> Float.isFinite((float) weight) ? weight : 0)
        .toArray();
  }

  /** Gives values the mean 0 and the variance 1, and returns what it multiplied them by. */
  private static double standardize(double[] values) {
    double mean = Arrays.stream(values).average().orElse(0);
    double variance = Arrays.stream(values).map(v -> (v - mean) * (v - mean)).average().orElse(0);
    // A feature that does not vary, or that overflowed, says nothing.
    double scale = variance > 1e-12 && Double.isFinite(variance) ? 1 / Math.sqrt(variance) : 0;
    Arrays.setAll(values, i -> scale == 0 ? 0 : scale * (values[i] - mean));
    return scale;
  }

  private static double quantile(
      List<DifficultySigns> signs, ToDoubleFunction<DifficultySigns> value, double share) {
    double[] sorted = signs.stream().mapToDouble(value).filter(Double::isFinite).sorted().toArray();
    return sorted.length == 0 ? 0 : sorted[(int) (share * sorted.length)];
  }
}
