package io.shardwright.spark.internal.tune;

import io.shardwright.loader.internal.search.SearchParameters;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Searcher;
import java.util.stream.IntStream;

/** Tries efforts with the loader's own search, on all of the driver's cores. */
final class LocalTrials {
  private static final int CHUNK = 16;

  private final OpenIndex index;
  private final Exam exam;

  LocalTrials(OpenIndex index, Exam exam) {
    this.index = index;
    this.exam = exam;
  }

  OpenIndex index() {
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
    byte[][] ids = new byte[questions.hitsWanted()][];
    float[] distances = new float[ids.length];
    Searcher searcher = index.borrowSearcher();
    for (int i = from; i < to; i++) {
      int hits = searcher.search(questions.vectors()[offset + i], ids.length, effort);
      for (int hit = 0; hit < hits; hit++) {
        ids[hit] = searcher.id(hit);
        distances[hit] = searcher.distance(hit);
      }
      trial.recalls()[i] = exam.mark(offset + i, ids, distances, hits);
      trial.probes()[i] = searcher.clustersProbed();
      trial.rows()[i] = searcher.rowsScanned();
    }
    index.giveBack(searcher);
  }
}
