package io.shardwright.jobs.internal.tune;

import static io.shardwright.format.internal.tune.RecallCurve.K;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.loader.internal.stopping.CalibratedRule;
import io.shardwright.loader.internal.stopping.CalibratedRules;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.SearchLevel;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tunes one version of an index, with the loader's own search:
 *
 * <ol>
 *   <li>The reporting queries show how wide a {@link ReferenceSearch} must be.
 *   <li>For each k, with and without links, a {@link ParameterSweep} tries the calibrating queries
 *       against that reference, and a {@link RuleCalibrator} makes a rule of what they needed.
 *   <li>A {@link CurveReporter} tries the rule on the reporting queries.
 * </ol>
 */
public final class Tuner {
  /** The true neighbours that it needs of a query: its own row, ten others, and a few ties. */
  public static final int TRUTH_DEPTH = 16;

  /** Links that gain less than this are not worth their bytes. */
  public static final double LEAST_LINKS_GAIN = 1.1;

  /** Links gain less the larger k is. Below this gain, the next k is not tried with them. */
  private static final double PROMISING_LINKS_GAIN = 1.8;

  /** With fewer, the interval would be wider than the range of useful targets. */
  private static final int FEWEST_QUERIES = 20;

  /** Two neighbours of 300 typical queries, and three of 78 hard ones. */
  private static final double FLAT = 0.0008;

  private static final double FLAT_FOR_HARD = 0.004;

  /** Above these the queries miss too few neighbours to tell levels apart. */
  private static final double TOP_RECALL = 0.9975;

  private static final double TOP_RECALL_OF_FEW_QUERIES = 0.993;

  /** In simulation, four lists showed a query's difficulty better than two, and those than one. */
  private static final int USUAL_FIRST_LISTS = 4;

  /**
   * What is asked of a tuning.
   *
   * @param minimum the least reported recall of the default setting, if any setting reaches it
   * @param knownCeiling null if the true neighbours are the input's. Else they are those among the
   *     decoded rows, and this is what the codes were last measured to keep of the input's.
   * @param mayDropLinks whether the caller will drop links that gain too little
   */
  public record Request(
      double target, double minimum, @Nullable Double knownCeiling, boolean mayDropLinks) {
    double scale() {
      return knownCeiling == null ? 1 : knownCeiling;
    }
  }

  /** A curve, and the rules that it measures. */
  public record Result(RecallCurve curve, List<CalibratedRule> rules) {
    public Map<String, String> toProperties() {
      Map<String, String> properties = new HashMap<>(curve.toProperties());
      properties.putAll(CalibratedRules.toProperties(rules));
      return properties;
    }

    /** Whether any search with no options will follow links. */
    public boolean followsLinks() {
      return rules.stream().anyMatch(CalibratedRule::followsLinks);
    }
  }

  private final TrialRunner runner;
  private final IndexShape index;
  private final QuerySet queries;
  private final RecallEvaluator truth;
  private final Request request;
  private final List<CalibratedRule> rules = new ArrayList<>();

  /** The {@code truth} is that of {@link QuerySet#reportingVectors}, among the version's rows. */
  public Tuner(
      TrialRunner runner,
      Manifest version,
      Model model,
      QuerySet queries,
      Neighbours truth,
      Request request) {
    this.runner = runner;
    this.index = IndexShape.of(version, model);
    this.queries = queries;
    this.truth = new RecallEvaluator(model.settings().metric(), queries, truth);
    this.request = request;
  }

  /** Empty if too few queries have neighbours other than their own copies. Call it once. */
  public Optional<Result> tune() {
    int[] reporting = truth.usable(queries.reporting(false));
    int[] hardReporting = truth.usable(queries.reporting(true));
    if (reporting.length < Math.min(FEWEST_QUERIES, (queries.reporting(false).length + 1) / 2)) {
      return Optional.empty();
    }
    CurveReporter reporter =
        new CurveReporter(runner, index, truth, reporting, hardReporting, queries.kind(), request);
    if (index.rows() <= DefaultParameters.TINY_ROWS) {
      return Optional.of(new Result(reporter.ofExhaustiveSearch(), List.of()));
    }
    // A reference that stops short of this may be what keeps the index from its target.
    double safe = Math.min(request.target() + 0.01, (request.target() + 1) / 2) / request.scale();
    ReferenceSearch typical = ReferenceSearch.find(runner, index, truth, reporting, FLAT, safe);
    // The codes lose little more of a hard query, so a lower recall is the reference's own doing.
    double nearCeiling = typical.ceiling().mean() - 0.01;
    ReferenceSearch hard =
        ReferenceSearch.find(runner, index, truth, hardReporting, FLAT_FOR_HARD, nearCeiling);
    CalibrationSet set =
        CalibrationSet.search(runner, queries.calibrating(false), false, K, typical.parameters(K))
            .plus(
                CalibrationSet.search(
                    runner, queries.calibrating(true), true, K, hard.parameters(K)));
    if (set.count(false) == 0) {
      return Optional.empty();
    }
    Ceilings ceilings =
        new Ceilings(
            typical.ceiling().times(request.scale()), hard.ceiling().mean() * request.scale());
    double gain = calibrate(set, ceilings, index.hasLinks());
    boolean triesLinks = gain >= PROMISING_LINKS_GAIN;
    for (int k : CalibratedRules.KS.subList(1, CalibratedRules.KS.size())) {
      CalibrationSet fewer = forLargerK(k, typical, hard);
      if (fewer.count(false) > 0) {
        triesLinks = calibrate(fewer, ceilings, triesLinks) >= PROMISING_LINKS_GAIN;
      }
    }
    int used = reporting.length + set.count(false);
    return Optional.of(new Result(reporter.of(rules, ceilings.typical.mean(), used, gain), rules));
  }

  private record Ceilings(MeanRecall typical, double hard) {}

  /** Adds the rules for one k, and returns the gain of links, or 0 if they were not tried. */
  private double calibrate(CalibrationSet set, Ceilings ceilings, boolean triesLinks) {
    boolean isUsualK = set.k() == K;
    int firstLists = isUsualK ? firstLists(set) : firstListsFor(set.k());
    double top = isUsualK ? TOP_RECALL : TOP_RECALL_OF_FEW_QUERIES;
    // Beside links, the search without them is seldom used, so half the queries will do.
    boolean isSecondary = triesLinks && isUsualK;
    RuleCalibrator withoutLinks =
        calibrator(
            isSecondary ? set.half() : set,
            ceilings,
            firstLists,
            isSecondary ? TOP_RECALL_OF_FEW_QUERIES : top,
            null);
    CalibratedRule lists = withoutLinks.rule();
    if (!triesLinks) {
      rules.add(lists);
      return 0;
    }
    SearchParameters forOtherSegments =
        new CalibratedRules(CalibratedRules.toProperties(List.of(lists)))
            .parameters(set.k(), Math.max(request.target(), topOf(lists)), 1);
    RuleCalibrator withLinks = calibrator(set, ceilings, firstLists, top, forOtherSegments);
    CalibratedRule links = withLinks.rule();
    // The geometric mean of the gains at the target and at a fifth of its misses.
    double gain = 1;
    for (double recall : new double[] {request.target(), 1 - (1 - request.target()) / 5}) {
      double within = Math.min(recall, Math.min(topOf(lists), topOf(links)));
      gain *=
          Math.sqrt(
              withoutLinks.cost(lists.goalFor(within)) / withLinks.cost(links.goalFor(within)));
    }
    if (gain >= LEAST_LINKS_GAIN || (isUsualK && !request.mayDropLinks())) {
      rules.addAll(List.of(lists, links));
    } else {
      rules.add(isSecondary ? calibrator(set, ceilings, firstLists, top, null).rule() : lists);
    }
    return gain;
  }

  private RuleCalibrator calibrator(
      CalibrationSet set,
      Ceilings ceilings,
      int firstLists,
      double top,
      @Nullable SearchParameters withoutLinks) {
    Sweep sweep = new ParameterSweep(runner, index, set, firstLists, top, withoutLinks).climb();
    return new RuleCalibrator(
        sweep, new CostModel(index.codec()), request.target(), ceilings.typical, ceilings.hard);
  }

  private static double topOf(CalibratedRule rule) {
    return rule.goals().get(rule.goals().size() - 1).recall();
  }

  /** Fewer than the usual where those would already be more than the typical queries need. */
  private int firstLists(CalibrationSet set) {
    CalibrationSet few = set.first(false, 100);
    int[] all = IntStream.range(0, few.entries().size()).toArray();
    for (int lists = 1; lists < USUAL_FIRST_LISTS; lists *= 2) {
      List<Trial.Outcome> found =
          few.run(runner, all, SearchParameters.of(new SearchLevel(lists, 5 * K)));
      double[] recalls = new double[all.length];
      Arrays.setAll(recalls, at -> few.entries().get(at).recall(found.get(at)));
      if (MeanRecall.of(recalls).mean() >= request.target() - 0.05 * lists) {
        return lists;
      }
    }
    return USUAL_FIRST_LISTS;
  }

  /** Enough lists of the mean size for twice k rows, so that the k-th of them says something. */
  private int firstListsFor(int k) {
    return (int) Math.max(USUAL_FIRST_LISTS, Math.ceil(2.0 * k * index.lists() / index.rows()));
  }

  /** Each query has more neighbours to show its recall by, and costs more, so fewer are taken. */
  private CalibrationSet forLargerK(int k, ReferenceSearch typical, ReferenceSearch hard) {
    if (index.rows() < 4L * k) {
      return new CalibrationSet(k, List.of());
    }
    int count = (int) (1000 / Math.sqrt(k));
    return CalibrationSet.search(
            runner, first(queries.calibrating(false), count), false, k, typical.parameters(k))
        .plus(
            CalibrationSet.search(
                runner, first(queries.calibrating(true), count / 3), true, k, hard.parameters(k)));
  }

  private static int[] first(int[] queries, int most) {
    return Arrays.copyOf(queries, Math.min(most, queries.length));
  }
}
