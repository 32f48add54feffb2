package io.shardwright.spark.internal.tune;

import static io.shardwright.format.internal.tune.RecallCurve.K;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.tune.ExactDistance;
import io.shardwright.jobs.internal.tune.Neighbours;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Questions with their true neighbours. A row as near as the tenth counts as one. Immutable. */
final class Exam {
  /** Enough for the query's own row, ten neighbours, and a few ties. */
  static final int DEPTH = 16;

  /** Distances that are this close, relative to their size, differ only by rounding. */
  private static final double ROUNDING = 1e-6;

  /** The same for double precision, which alone tells a copy from a near one. */
  private static final double SAMENESS = 1e-12;

  /** A fine code's distance is off by less than this share of the way to an unrelated row. */
  private static final double CODE_ERROR = 0.002;

  private static final int UNRELATED_ROWS = 5;

  private final Questions questions;
  private final Answer[] answers;

  /**
   * The right ids for one query.
   *
   * @param copies rows that equal the query where it is a row; they are too easy to count
   * @param nearer the others that are nearer than the tenth
   * @param tied those as near as the tenth
   * @param wanted how many of those two kinds a perfect search returns
   * @param tieLimit where more rows tie than are listed, the distance at which a hit counts as one
   */
  private record Answer(
      byte[][] copies, byte[][] nearer, byte[][] tied, int wanted, double tieLimit) {}

  Exam(Metric metric, Questions asked, Neighbours truth) {
    Answer[] all = new Answer[asked.size()];
    Arrays.setAll(all, query -> answer(metric, asked, truth, query));
    int[] kept = IntStream.range(0, all.length).filter(query -> all[query].wanted > 0).toArray();
    questions = asked.only(kept);
    answers = Arrays.stream(kept).mapToObj(query -> all[query]).toArray(Answer[]::new);
  }

  /** Those that were asked, less any row whose ten nearest are all copies of it. */
  Questions questions() {
    return questions;
  }

  /** The share of a query's true neighbours among its hits, which come nearest first. */
  float mark(int query, byte[][] ids, float[] distances, int hits) {
    Answer answer = answers[query];
    int nearer = 0;
    int tied = 0;
    for (int hit = 0, taken = 0; hit < hits && taken < K; hit++) {
      if (!questions.isOwn(query, ids[hit])) {
        taken++;
        if (holds(answer.nearer, ids[hit])) {
          nearer++;
        } else if (holds(answer.tied, ids[hit])
            || (distances[hit] <= answer.tieLimit && !holds(answer.copies, ids[hit]))) {
          tied++;
        }
      }
    }
    return (float) (nearer + Math.min(tied, answer.wanted - answer.nearer.length)) / answer.wanted;
  }

  /** The distance from a query to a row that has nothing to do with it. */
  static double unrelatedDistance(Metric metric, Questions questions, int query) {
    float[][] vectors = questions.vectors();
    double[] distances = new double[UNRELATED_ROWS];
    Arrays.setAll(
        distances,
        i ->
            ExactDistance.between(
                metric, vectors[query], vectors[(query + 1 + i) % vectors.length], 0));
    Arrays.sort(distances);
    return distances[UNRELATED_ROWS / 2];
  }

  private static Answer answer(Metric metric, Questions questions, Neighbours truth, int query) {
    int[] ranks =
        IntStream.range(0, truth.size(query))
            .filter(rank -> !questions.isOwn(query, truth.id(query, rank)))
            .toArray();
    int k = Math.min(K, ranks.length);
    double last = k == 0 ? 0 : truth.distance(query, ranks[k - 1]);
    double rounding = ROUNDING * Math.abs(last);
    float[] vector = questions.vectors()[query];
    double own =
        questions.areRows() ? ExactDistance.between(metric, vector, vector, 0) : Double.NaN;
    double sameness = SAMENESS * (metric == Metric.COSINE ? 1 : Math.abs(own));

    List<byte[]> copies = new ArrayList<>();
    List<byte[]> nearer = new ArrayList<>();
    List<byte[]> tied = new ArrayList<>();
    for (int rank : ranks) {
      double distance = truth.distance(query, rank);
      if (distance <= last + rounding) {
        boolean isCopy = Math.abs(distance - own) <= sameness;
        (isCopy ? copies : distance < last - rounding ? nearer : tied).add(truth.id(query, rank));
      }
    }
    double tieLimit = Double.NEGATIVE_INFINITY;
    int listed = copies.size() + nearer.size() + tied.size();
    if (listed == ranks.length && truth.size(query) == truth.depth()) {
      double gap = unrelatedDistance(metric, questions, query) - last;
      tieLimit = last + CODE_ERROR * Math.max(gap, Math.abs(last));
    }
    return new Answer(
        copies.toArray(byte[][]::new),
        nearer.toArray(byte[][]::new),
        tied.toArray(byte[][]::new),
        Math.max(nearer.size(), k - copies.size()),
        tieLimit);
  }

  private static boolean holds(byte[][] ids, byte[] id) {
    for (byte[] held : ids) {
      if (Arrays.equals(held, id)) {
        return true;
      }
    }
    return false;
  }
}
