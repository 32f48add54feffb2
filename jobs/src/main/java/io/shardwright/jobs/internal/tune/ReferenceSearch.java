package io.shardwright.jobs.internal.tune;

import static io.shardwright.format.internal.tune.RecallCurve.K;

import io.shardwright.jobs.internal.tune.Trial.Purpose;
import io.shardwright.loader.internal.stopping.SearchLevel;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A search so wide that a wider one finds no more true neighbours. Its hits stand in for the true
 * neighbours of the calibrating queries, which so need no pass over the input.
 *
 * @param ceiling its recall against the true neighbours: what the codes lose, and what it misses
 */
record ReferenceSearch(SearchLevel level, MeanRecall ceiling) {
  /** Where the widening starts, and its steps. They decide how long it takes, not where it ends. */
  private static final int FIRST_PROBES = 16;

  private static final int FIRST_ROWS = 8 * K;
  private static final int FIRST_BEAM = 2 * K;
  private static final double REFINE_GROWTH = 1.8;
  private static final double BEAM_GROWTH = 1.4;

  /**
   * Doubles the lists until the reporting queries gain nothing more.
   *
   * @param flat a gain in recall that counts as nothing
   * @param target below this it goes on to the widest search, as the missing rows may lie far out
   */
  static ReferenceSearch find(
      TrialRunner runner,
      IndexShape index,
      RecallEvaluator truth,
      int[] queries,
      double flat,
      double target) {
    int probes = Math.max(FIRST_PROBES, (int) Math.sqrt(index.lists()) / 2);
    SearchLevel level = new SearchLevel(probes, FIRST_ROWS, index.hasLinks() ? FIRST_BEAM : 0);
    double[] recalls = new double[queries.length];
    ReferenceSearch enough = null;
    for (double before = -1; ; level = wider(level, index)) {
      boolean isWidest = level.probes() >= index.mostProbes();
      int[] open = IntStream.range(0, queries.length).filter(i -> recalls[i] < 1).toArray();
      int[] asked = Arrays.stream(open).map(i -> queries[i]).toArray();
      List<Trial.Outcome> found =
          runner.run(new Trial(asked, K, SearchParameters.of(level), Purpose.REPORT));
      for (int i = 0; i < open.length; i++) {
        recalls[open[i]] = truth.recall(asked[i], found.get(i));
      }
      ReferenceSearch latest = new ReferenceSearch(level, MeanRecall.of(recalls));
      double recall = latest.ceiling.mean();
      boolean isFlat = recall - before < flat;
      if (enough == null || recall - enough.ceiling.mean() >= flat) {
        enough = isFlat ? latest : null;
      }
      // With every list probed, more rows may still be worth refining.
      boolean isLast = isWidest && (isFlat || level.refine() >= index.mostRows(K));
      if (isLast || (isFlat && recall >= target)) {
        // The last doubling found nothing, so a search halfway back is as good.
        return enough == null
            ? latest
            : new ReferenceSearch(enough.level.times(0.7, 0.75), enough.ceiling);
      }
      before = recall;
    }
  }

  private static SearchLevel wider(SearchLevel level, IndexShape index) {
    return new SearchLevel(
        Math.min(2 * level.probes(), index.mostProbes()),
        (int) (REFINE_GROWTH * level.refine()),
        (int) (BEAM_GROWTH * level.beam()));
  }

  /**
   * The search for a larger k. Its neighbours lie in more lists, and it has more to refine. It
   * follows no links.
   */
  SearchParameters parameters(int k) {
    double more = (double) k / K;
    int spare = (int) (Math.sqrt(more) * level.refine());
    return SearchParameters.of(
        k == K ? level : new SearchLevel((int) (Math.cbrt(more) * level.probes()), 3 * k + spare));
  }
}
