package io.shardwright.spark.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.ArrayList;
import java.util.List;

/**
 * Climbs from a small effort to one that leaves little to find. Each rung probes more lists, and
 * refines more rows while those buy recall as cheaply as lists do. Cost is counted and not timed,
 * so the same input gives the same curve on any machine.
 */
final class Ladder {
  /** So few neighbours are missed above this that the queries can't tell settings apart. */
  static final double TOP_RECALL = 0.995;

  /** Recall that grows less than this has stopped growing. */
  static final double FLAT = 0.002;

  private static final double GROWTH = 1.7;
  private static final double REFINE_GROWTH = 1.4;
  private static final int FLAT_RUNGS = 2;
  private static final int FIRST_REFINE = 14;
  private static final int MAX_REFINE = 4000;
  private static final int FEWEST_ADAPTIVE_PROBES = 4;

  /** The margin is set so that a query scans this share of the most lists, on average. */
  private static final double PROBED_SHARE = 0.55;

  private static final int FEW_QUERIES = 64;

  private final LocalTrials trials;
  private final int queries;
  private final CodecSettings codec;
  private final boolean refines;
  private final int clusters;
  private final List<Trial> rungs = new ArrayList<>();
  private double margin = 1.3;
  private int refine = FIRST_REFINE;

  /** Uses the first {@code queries} questions alone. */
  Ladder(LocalTrials trials, int queries) {
    this.trials = trials;
    this.queries = queries;
    codec = trials.index().model().settings();
    refines = trials.index().model().delta().refines();
    clusters = trials.index().occupiedLists();
  }

  /** The most lists worth probing: all of a small index. */
  static int widest(int clusters) {
    return (int) Math.min(clusters, 64 * Math.sqrt(clusters));
  }

  /** The trials by rising cost, with one that barely meets the target if any meets it. */
  List<Trial> climb(double target) {
    if (trials.index().rows() <= DefaultParameters.TINY_ROWS) {
      return List.of(run(SearchParameters.EXHAUSTIVE));
    }
    for (int probes = 1; ; probes = Math.min(widest(clusters), (int) Math.ceil(probes * GROWTH))) {
      rungs.add(withBestRefine(run(effortFor(probes)), target));
      if (probes == widest(clusters) || isHighEnough(target)) {
        break;
      }
    }
    closeIn(target);
    closeIn(target);
    return rungs;
  }

  private SearchParameters effortFor(int most) {
    if (codec.metric() == Metric.IP || most < FEWEST_ADAPTIVE_PROBES || most == widest(clusters)) {
      return new SearchParameters(most, refine);
    }
    int least = Math.max(1, most / 24);
    for (int step = 0; step < 3; step++) {
      SearchParameters effort = new SearchParameters(most, RecallCurve.K, least, (float) margin);
      double probed = trials.run(effort, 0, Math.min(queries, FEW_QUERIES)).meanProbes();
      margin *= Math.pow(PROBED_SHARE * most / probed, 0.4);
    }
    return new SearchParameters(most, refine, least, (float) margin);
  }

  private Trial withBestRefine(Trial start, double target) {
    boolean isLast = start.effort().probes() == widest(clusters);
    // The next lists will buy less than the last did, and after the last rung there are none.
    double goingRate = rungs.isEmpty() || isLast ? 0 : 0.6 * rate(top(), start);
    Trial best = start;
    while (refines && (isLast || !rungs.isEmpty()) && refine < MAX_REFINE && !isTop(best, target)) {
      Trial wider = run(best.effort().withRefine((int) Math.round(refine * REFINE_GROWTH)));
      if (rate(best, wider) <= Math.max(0, goingRate)) {
        break;
      }
      best = wider;
      refine = wider.effort().refine();
    }
    return best;
  }

  private boolean isHighEnough(double target) {
    if (isTop(top(), target)) {
      return true;
    }
    int earlier = rungs.size() - 1 - FLAT_RUNGS;
    if (earlier < 0 || top().recall() - rungs.get(earlier).recall() >= FLAT) {
      return false;
    }
    if (top().assured() >= target) {
      return true;
    }
    // Either the codes are the limit, or the missing rows lie much further out.
    int few = Math.min(queries, FEW_QUERIES);
    Trial widest = trials.run(new SearchParameters(widest(clusters), refine), 0, few);
    return widest.recall() - top().part(0, few).recall() < FLAT;
  }

  private static boolean isTop(Trial trial, double target) {
    return trial.recall() == 1 || (trial.recall() >= TOP_RECALL && trial.assured() >= target);
  }

  /** Adds a rung between the last that misses the target and the first that meets it. */
  private void closeIn(double target) {
    int above = 0;
    while (above < rungs.size() && rungs.get(above).assured() < target) {
      above++;
    }
    if (above > 0 && above < rungs.size()) {
      Trial low = rungs.get(above - 1);
      Trial high = rungs.get(above);
      double share = (target - low.assured()) / (high.assured() - low.assured());
      SearchParameters effort =
          DefaultParameters.between(low.effort(), high.effort(), Math.max(share, 0.25));
      if (share < 0.85 && !effort.equals(low.effort()) && !effort.equals(high.effort())) {
        rungs.add(above, run(effort));
      }
    }
  }

  private double rate(Trial before, Trial after) {
    return (after.recall() - before.recall()) / Math.max(1, cost(after) - cost(before));
  }

  /** In bytes of scan tier, or what takes as long. */
  private double cost(Trial trial) {
    double refined = Math.min(trial.effort().refine(), trial.meanRows());
    return trial.meanRows() * codec.scanBytes()
        + trial.meanProbes() * 1500
        + trial.effort().probes() * (codec.width() + 1000.0)
        + refined * (4.0 * codec.wholeWidth() + 2.0 * codec.deltaBytes() + 3000);
  }

  private Trial top() {
    return rungs.get(rungs.size() - 1);
  }

  private Trial run(SearchParameters effort) {
    return trials.run(effort, 0, queries);
  }
}
