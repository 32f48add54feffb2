package io.shardwright.jobs.internal.tune;

import static io.shardwright.format.internal.tune.RecallCurve.K;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.tune.ExactDistance;
import io.shardwright.format.internal.tune.TieAwareRecall;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The recall@10 of the reporting queries, against their true neighbours. Where a query is a row,
 * its copies are too easy to count. Immutable.
 */
final class RecallEvaluator {
  /** Distances this close, relative to their size, are the same in double precision. */
  private static final double SAMENESS = 1e-12;

  /** A fine code's distance is off by less than this share of the way to an unrelated row. */
  private static final double CODE_ERROR = 0.002;

  private static final int UNRELATED_ROWS = 5;

  private final Answer[] answers;

  /**
   * The right hits for one query.
   *
   * @param ids the listed rows that are as near as the tenth
   * @param wanted the hits of a perfect search, which is less than ten only in a tiny index
   * @param copies how many of those are copies of the query
   * @param tieLimit where more rows tie than are listed, the distance up to which a hit is one
   */
  private record Answer(Set<ByteBuffer> ids, int wanted, int copies, double tieLimit) {}

  RecallEvaluator(Metric metric, QuerySet queries, Neighbours truth) {
    answers = new Answer[truth.queries()];
    Arrays.setAll(answers, query -> answer(metric, queries, truth, query));
  }

  /** Those of some queries that have a neighbour that is no copy. */
  int[] usable(int[] queries) {
    return Arrays.stream(queries).filter(q -> answers[q].wanted > answers[q].copies).toArray();
  }

  double recall(int query, Trial.Outcome found) {
    Answer answer = answers[query];
    int hits = 0;
    for (int hit = 0; hit < found.ids().length; hit++) {
      boolean isListed = answer.ids.contains(ByteBuffer.wrap(found.ids()[hit]));
      hits += isListed || found.distances()[hit] <= answer.tieLimit ? 1 : 0;
    }
    return share(hits, answer.wanted, answer.copies);
  }

  /** The recall among the neighbours that are no copies, which are the first that are found. */
  static double share(int hits, int wanted, int copies) {
    return (double) Math.max(0, Math.min(hits, wanted) - copies) / (wanted - copies);
  }

  /** The distance from a query to a row that has nothing to do with it. */
  static double unrelatedDistance(Metric metric, QuerySet queries, int query) {
    double[] distances = new double[UNRELATED_ROWS];
    Arrays.setAll(
        distances,
        i ->
            ExactDistance.between(
                metric,
                queries.vector(query),
                queries.vector((query + 1 + i) % queries.size()),
                0));
    Arrays.sort(distances);
    return distances[UNRELATED_ROWS / 2];
  }

  private static Answer answer(Metric metric, QuerySet queries, Neighbours truth, int query) {
    boolean isRow = queries.isRow(query);
    int[] ranks =
        IntStream.range(0, truth.size(query))
            .filter(rank -> !isRow || !Arrays.equals(queries.ownId(query), truth.id(query, rank)))
            .toArray();
    int wanted = Math.min(K, ranks.length);
    double last = wanted == 0 ? 0 : truth.distance(query, ranks[wanted - 1]);
    float[] vector = queries.vector(query);
    double own = isRow ? ExactDistance.between(metric, vector, vector, 0) : Double.NaN;
    double sameness = SAMENESS * (metric == Metric.COSINE ? 1 : Math.abs(own));
    Set<ByteBuffer> ids = new HashSet<>();
    int copies = 0;
    for (int rank : ranks) {
      double distance = truth.distance(query, rank);
      if (TieAwareRecall.isHit(distance, last)) {
        ids.add(ByteBuffer.wrap(truth.id(query, rank)));
        copies += Math.abs(distance - own) <= sameness ? 1 : 0;
      }
    }
    double tieLimit = Double.NEGATIVE_INFINITY;
    if (ids.size() == ranks.length && truth.size(query) == truth.depth()) {
      double gap = unrelatedDistance(metric, queries, query) - last;
      tieLimit = last + CODE_ERROR * Math.max(gap, Math.abs(last));
    }
    return new Answer(ids, wanted, Math.min(copies, wanted), tieLimit);
  }
}
