package io.shardwright.jobs.internal.tune;

import io.shardwright.format.internal.tune.TieAwareRecall;
import io.shardwright.jobs.internal.tune.Trial.Purpose;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** The calibrating queries for one k, each with what a {@link ReferenceSearch} found for it. */
record CalibrationSet(int k, List<Entry> entries) {
  /** A query with a larger share of copies among its hits has too few others to be judged by. */
  private static final double MOST_COPIES = 0.8;

  /**
   * One query.
   *
   * @param query its number in the {@link QuerySet}
   * @param kthDistance that of the reference's last hit
   */
  record Entry(int query, boolean isHard, float kthDistance, int wanted, int copies) {
    /** The share of the reference's hits that another search found. */
    double recall(Trial.Outcome found) {
      return RecallEvaluator.share(
          TieAwareRecall.hits(found.distances(), kthDistance), wanted, copies);
    }
  }

  /** Searches for some queries of one kind, and drops those whose hits are mostly their copies. */
  static CalibrationSet search(
      TrialRunner runner, int[] queries, boolean areHard, int k, SearchParameters reference) {
    List<Trial.Outcome> found = runner.run(new Trial(queries, k, reference, Purpose.REFERENCE));
    List<Entry> entries = new ArrayList<>();
    for (int i = 0; i < queries.length; i++) {
      float[] distances = found.get(i).distances();
      int copies = found.get(i).copies();
      if (copies < MOST_COPIES * distances.length) {
        float last = distances[distances.length - 1];
        entries.add(new Entry(queries[i], areHard, last, distances.length, copies));
      }
    }
    return new CalibrationSet(k, entries);
  }

  CalibrationSet plus(CalibrationSet other) {
    return new CalibrationSet(k, Stream.concat(entries.stream(), other.entries.stream()).toList());
  }

  /** The first half of each kind. */
  CalibrationSet half() {
    return first(false, (count(false) + 1) / 2).plus(first(true, (count(true) + 1) / 2));
  }

  CalibrationSet first(boolean areHard, int most) {
    return new CalibrationSet(
        k, entries.stream().filter(entry -> entry.isHard == areHard).limit(most).toList());
  }

  int count(boolean areHard) {
    return (int) entries.stream().filter(entry -> entry.isHard == areHard).count();
  }

  /** Searches for the entries at some positions. */
  List<Trial.Outcome> run(TrialRunner runner, int[] positions, SearchParameters parameters) {
    int[] queries = Arrays.stream(positions).map(at -> entries.get(at).query).toArray();
    return runner.run(new Trial(queries, k, parameters, Purpose.CALIBRATION));
  }
}
