package io.shardwright.jobs.internal.tune;

import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.loader.internal.stopping.CalibratedRule.Step;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.stopping.SearchLevel;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds a path of levels from the least work to one that leaves little to find. Each step raises
 * the one parameter that buys the most recall for its cost. It is a lazy greedy search: a parameter
 * is tried again only when what it last bought is the best rate known. A query that has found all
 * its neighbours is not searched again.
 */
final class ParameterSweep {
  /** A bound for data on which no parameter helps. A usual sweep takes 20 to 35. */
  private static final int MOST_TRIALS = 72;

  /** A parameter's next step usually buys about this share of its last one's rate. */
  private static final double DIMINISHING = 0.5;

  /**
   * A step of one parameter makes the others worth more, as more lists hold more to refine. So a
   * rate is forgotten after this many steps.
   */
  private static final int STEPS_REMEMBERED = 2;

  /** Hard queries count for less in the choice, as most of their misses belong to later levels. */
  private static final double HARD_WEIGHT = 0.3;

  /**
   * Hard queries are few and costly, so they may miss this much more than the typical at the top.
   */
  private static final double TOP_HARD_MISSES = 0.0035;

  /** Efforts must rise even where a step costs nothing. */
  private static final double LEAST_COST_RATIO = 1.02;

  private enum Parameter {
    PROBES,
    REFINE,
    BEAM
  }

  /** A level as it was tried on the open queries. */
  private record Attempt(Sweep.Row row, double rate) {}

  private final TrialRunner runner;
  private final IndexShape index;
  private final CalibrationSet set;
  private final CostModel costs;
  private final int firstLists;
  private final double topRecall;
  private final @Nullable SearchParameters withoutLinks;

  /** Larger k are costly to search and smooth in their recall, so they take longer steps. */
  private final double growth;

  /**
   * Climbs until the typical queries find {@code topRecall} of the reference's hits.
   *
   * @param withoutLinks null to sweep a search of lists alone. Else it sweeps a search that follows
   *     links, and this serves the segments that have none.
   */
  ParameterSweep(
      TrialRunner runner,
      IndexShape index,
      CalibrationSet set,
      int firstLists,
      double topRecall,
      @Nullable SearchParameters withoutLinks) {
    this.withoutLinks = withoutLinks;
    this.runner = runner;
    this.index = index;
    this.set = set;
    this.firstLists = firstLists;
    this.topRecall = topRecall;
    costs = new CostModel(index.codec());
    growth = set.k() == RecallCurve.K ? 1.7 : 2.2;
  }

  Sweep climb() {
    boolean followsLinks = withoutLinks != null;
    int k = set.k();

    SearchLevel first =
        new SearchLevel(firstLists, index.refines() ? k + k / 5 : k, followsLinks ? k : 0);
    int[] all = IntStream.range(0, set.entries().size()).toArray();
    List<Trial.Outcome> found = run(all, first);
    double[] recalls = new double[all.length];
    Arrays.setAll(recalls, at -> set.entries().get(at).recall(found.get(at)));
    List<Sweep.Row> rows = new ArrayList<>();
    rows.add(
        new Sweep.Row(
            new Step(0, first), recalls, found.stream().mapToDouble(costs::of).toArray()));
    extend(rows);
    List<DifficultySigns> signs =
        found.stream().map(outcome -> Objects.requireNonNull(outcome.signs())).toList();
    return new Sweep(set, firstLists, signs, rows);
  }

  private void extend(List<Sweep.Row> rows) {
    Map<Parameter, Double> rates = new EnumMap<>(Parameter.class);
    Map<Parameter, Integer> measuredAt = new EnumMap<>(Parameter.class);
    Map<Parameter, Attempt> tried = new EnumMap<>(Parameter.class);
    for (Parameter parameter : Parameter.values()) {
      rates.put(parameter, Double.POSITIVE_INFINITY);
    }
    for (int trials = 0; trials < MOST_TRIALS; ) {
      Sweep.Row last = rows.get(rows.size() - 1);
      rates.keySet().removeIf(parameter -> raise(last.step().level(), parameter) == null);
      int[] open = open(last);
      if (open.length == 0 || rates.isEmpty()) {
        return;
      }
      Parameter best = rates.entrySet().stream().max(Map.Entry.comparingByValue()).get().getKey();
      Attempt attempt = tried.get(best);
      if (attempt == null) {
        attempt = attempt(last, Objects.requireNonNull(raise(last.step().level(), best)), open);
        tried.put(best, attempt);
        rates.put(best, attempt.rate);
        measuredAt.put(best, rows.size());
        trials++;
      } else {
        rows.add(attempt.row);
        tried.clear();
        rates.put(best, DIMINISHING * attempt.rate);
        rates.replaceAll(
            (other, rate) ->
                rows.size() - measuredAt.getOrDefault(other, 0) >= STEPS_REMEMBERED && other != best
                    ? Double.POSITIVE_INFINITY
                    : rate);
      }
    }
  }

  /** The positions of the queries that have more to find, of each kind that needs more. */
  private int[] open(Sweep.Row row) {
    boolean areHardDone = row.mean(set, true) >= topRecall - TOP_HARD_MISSES;
    boolean areTypicalDone = row.mean(set, false) >= topRecall;
    return IntStream.range(0, row.recalls().length)
        .filter(at -> !(set.entries().get(at).isHard() ? areHardDone : areTypicalDone))
        .filter(at -> row.recalls()[at] < topRecall)
        .toArray();
  }

  private Attempt attempt(Sweep.Row last, SearchLevel level, int[] open) {
    List<Trial.Outcome> found = run(open, level);
    double[] recalls = last.recalls().clone();
    double[] measured = new double[open.length];
    // Half a hit, so that a step that found nothing is tried again once the others buy as little.
    double gain = 0.5 / set.k();
    double before = 0;
    double after = 0;
    for (int i = 0; i < open.length; i++) {
      CalibrationSet.Entry entry = set.entries().get(open[i]);
      recalls[open[i]] = entry.recall(found.get(i));
      measured[i] = costs.of(found.get(i));
      gain += (entry.isHard() ? HARD_WEIGHT : 1) * (recalls[open[i]] - last.recalls()[open[i]]);
      before += last.costs()[open[i]];
      after += measured[i];
    }
    double ratio = Math.max(LEAST_COST_RATIO, after / Math.max(1, before));
    double[] allCosts = Arrays.stream(last.costs()).map(cost -> cost * ratio).toArray();
    for (int i = 0; i < open.length; i++) {
      allCosts[open[i]] = measured[i];
    }
    double meanCost = Math.max(1, before) / open.length;
    double rate = Math.max(gain, 0.1 / set.k()) / ((ratio - 1) * meanCost);
    float effort = Math.round((last.step().effort() + Math.log(ratio)) * 1000) / 1000f;
    return new Attempt(new Sweep.Row(new Step(effort, level), recalls, allCosts), rate);
  }

  /** The level with one parameter raised, or null if that can't rise. */
  private @Nullable SearchLevel raise(SearchLevel level, Parameter parameter) {
    int k = set.k();
    int probes = level.probes();
    int refine = level.refine();
    int beam = level.beam();

    switch (parameter) {
      case PROBES -> probes = Math.max(probes, grown(probes, 0, index.mostProbes()));
      case REFINE -> refine = index.refines() ? grown(refine, 0.6 * k, index.mostRows(k)) : refine;
      case BEAM -> beam = beam > 0 ? grown(beam, 0.3 * k, index.mostBeam(k)) : 0;
    }
    SearchLevel raised = new SearchLevel(probes, refine, beam);
    return raised.equals(level) ? null : raised;
  }

  /** Multiplies the part of a count that lies above a base. */
  private int grown(int count, double base, int most) {
    return Math.max(count, (int) Math.min(most, Math.ceil(base + growth * (count - base))));
  }

  private List<Trial.Outcome> run(int[] positions, SearchLevel level) {
    SearchParameters lists =
        SearchParameters.of(
            level, new SearchParameters.Adaptive(firstLists, level, signs -> level));
    return set.run(
        runner, positions, withoutLinks == null ? lists : withoutLinks.withLinks(lists, level));
  }
}
