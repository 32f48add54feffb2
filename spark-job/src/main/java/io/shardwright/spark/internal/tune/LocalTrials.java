package io.shardwright.spark.internal.tune;

import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.stream.IntStream;

/** Tries efforts with the loader's own search, on all of the driver's cores. */
final class LocalTrials {
  private static final int CHUNK = 16;

  private final VersionSearcher index;
  private final Exam exam;

  LocalTrials(VersionSearcher index, Exam exam) {
    this.index = index;
    this.exam = exam;
  }

  VersionSearcher index() {
    return index;
  }

  /** Searches for the questions from one position up to another. */
  Trial run(SearchParameters effort, int from, int to) {
    Trial trial = new Trial(effort, to - from);
    IntStream.range(0, (to - from + CHUNK - 1) / CHUNK)
        .parallel()
        .forEach(
            chunk -> search(trial, from, chunk * CHUNK, Math.min(to - from, (chunk + 1) * CHUNK)));
    return trial;
  }

  private void search(Trial trial, int offset, int from, int to) {
    Questions questions = exam.questions();
    long refine = (long) trial.effort().refine() + questions.extraHits();
    SearchParameters effort = trial.effort().withRefine((int) Math.min(Integer.MAX_VALUE, refine));
    for (int i = from; i < to; i++) {
      VersionSearcher.Result found =
          index.search(questions.vectors()[offset + i], questions.hitsWanted(), effort);
      trial.recalls()[i] =
          exam.mark(offset + i, found.ids(), found.distances(), found.ids().length);
      trial.probes()[i] = found.listsProbed();
      trial.rows()[i] = found.rowsScanned();
    }
  }
}
