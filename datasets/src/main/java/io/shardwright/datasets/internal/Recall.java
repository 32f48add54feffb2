package io.shardwright.datasets.internal;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.tune.ExactDistance;
import io.shardwright.format.internal.tune.TieAwareRecall;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Counts the hits of {@link TieAwareRecall} against a file of ground truth. */
public final class Recall {
  private final GroundTruth truth;
  private final int k;
  private final Metric metric;
  private final @Nullable VectorFile base;

  /**
   * Prepares to count hits among the first {@code k} neighbours.
   *
   * @param base the rows, numbered by id; settles the ties that the ground truth can't show
   */
  public Recall(GroundTruth truth, int k, Metric metric, @Nullable VectorFile base) {
    this.truth = truth;
    this.k = k;
    this.metric = metric;
    this.base = base;
  }

  /** How many of the at most k ids {@code found} for query number {@code query} are right. */
  public int hits(int query, float[] vector, List<String> found) {
    int listed = k;
    while (listed < truth.depth()
        && TieAwareRecall.ties(truth.distance(query, listed), truth.distance(query, k - 1))) {
      listed++;
    }
    Set<String> others = new HashSet<>(found);
    int hits = 0;
    for (int rank = 0; rank < listed; rank++) {
      hits += others.remove(truth.id(query, rank)) ? 1 : 0;
    }
    boolean mayTieUnseen = listed == truth.depth() || Float.isNaN(truth.distance(query, 0));
    if (mayTieUnseen && !others.isEmpty()) {
      double last = exactDistance(vector, truth.id(query, k - 1));
      for (String id : others) {
        hits += TieAwareRecall.ties(exactDistance(vector, id), last) ? 1 : 0;
      }
    }
    return hits;
  }

  private double exactDistance(float[] query, String id) {
    if (base == null || !GroundTruth.isSmallInteger(id) || Long.parseLong(id) >= base.rows()) {
      return Double.NaN;
    }
    float[] row = new float[base.dim()];
    base.read(Long.parseLong(id), 1, row);
    return ExactDistance.between(metric, query, row, 0);
  }
}
