package io.shardwright.jobs.internal.tune;

import static io.shardwright.format.internal.tune.RecallCurve.K;

import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.tune.RecallCurve.HardRecall;
import io.shardwright.format.internal.tune.RecallCurve.Point;
import io.shardwright.format.internal.tune.RecallCurve.QueryKind;
import io.shardwright.loader.internal.stopping.CalibratedRule;
import io.shardwright.loader.internal.stopping.CalibratedRules;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.TreeSet;

/** Measures the {@link RecallCurve}: what the reporting queries get from searches as users make. */
record CurveReporter(
    TrialRunner runner,
    IndexShape index,
    RecallEvaluator truth,
    int[] typical,
    int[] hard,
    QueryKind kind,
    Tuner.Request request) {
  /** Where the target is out of reach, the default stops this short of the best recall. */
  private static final double NEAR_ENOUGH = 0.004;

  /**
   * A hidden row leaves a gap among its neighbours' links. Fresh queries missed up to this share
   * less than hidden rows did, on the benchmark's sets.
   */
  private static final double HIDDEN_ROW_MISSES = 0.3;

  private record Measured(MeanRecall recall, float meanLists, float meanRows) {}

  /** The curve of an index so small that every search scores all its rows. */
  RecallCurve ofExhaustiveSearch() {
    SearchParameters all = SearchParameters.EXHAUSTIVE;
    Measured measured = measure(typical, all);
    double recall = measured.recall.mean();
    Point only = point(all, measured, rounded(recall - 2 * measured.recall.standardError()));
    return curve(List.of(only), 0, all, recall, typical.length, 0);
  }

  /** The curve of some rules: a point for each goal of the rule at k = 10, and for the target. */
  RecallCurve of(List<CalibratedRule> rules, double ceiling, int queries, double linksGain) {
    CalibratedRules stored = new CalibratedRules(CalibratedRules.toProperties(rules));
    // The one with links, if there is one, comes second.
    CalibratedRule usual = rules.stream().filter(rule -> rule.k() == K).reduce((a, b) -> b).get();
    TreeSet<Float> recalls = new TreeSet<>();
    usual.goals().forEach(goal -> recalls.add(goal.recall()));
    float target = (float) request.target();
    // The last goal has a margin for chance, so a little more work may still reach the target.
    if (target <= recalls.last() || target <= ceiling - NEAR_ENOUGH / 4) {
      recalls.add(target);
    }
    float goal = recalls.contains(target) ? target : (float) (recalls.last() - NEAR_ENOUGH);
    List<Point> points = new ArrayList<>();
    for (float recall : recalls) {
      SearchParameters search = Objects.requireNonNull(stored.parameters(K, recall, 1));
      points.add(point(search, measure(typical, search), recall));
    }
    int chosen = choose(points, goal);
    SearchParameters byDefault = stored.parameters(K, points.get(chosen).assured(), 1);
    return curve(points, chosen, Objects.requireNonNull(byDefault), ceiling, queries, linksGain);
  }

  /** The first point that is calibrated for the goal, unless the reporting queries refute that. */
  private int choose(List<Point> points, float goal) {
    for (int at = 0; at < points.size(); at++) {
      Point point = points.get(at);
      if (point.assured() >= goal
          && point.recall() + point.error() / 2 >= goal
          && point.recall() >= (float) request.minimum()) {
        return at;
      }
    }
    return points.size() - 1;
  }

  private RecallCurve curve(
      List<Point> points,
      int chosen,
      SearchParameters byDefault,
      double ceiling,
      int queries,
      double linksGain) {
    Measured ofHard = measure(hard, byDefault);
    return new RecallCurve(
        request.target(),
        points,
        chosen,
        queries,
        index.rows(),
        request.knownCeiling() == null ? ceiling : request.knownCeiling(),
        request.knownCeiling() == null,
        kind,
        new HardRecall(
            rounded(ofHard.recall.mean()), rounded(ofHard.recall.halfInterval()), ofHard.meanRows),
        Math.round(linksGain * 100) / 100.0);
  }

  private Measured measure(int[] queries, SearchParameters parameters) {
    List<Trial.Outcome> found = runner.run(new Trial(queries, K, parameters, Trial.Purpose.REPORT));
    double[] recalls = new double[queries.length];
    Arrays.setAll(recalls, i -> truth.recall(queries[i], found.get(i)));
    double lists = found.stream().mapToDouble(Trial.Outcome::lists).average().orElse(0);
    double rows = found.stream().mapToDouble(Trial.Outcome::rowsScanned).average().orElse(0);
    return new Measured(
        MeanRecall.of(recalls).times(request.scale()),
        Math.round(lists * 10) / 10f,
        (float) Math.rint(rows));
  }

  private Point point(SearchParameters fixed, Measured measured, float assured) {
    boolean hidesLinkedRows = fixed.links() != null && kind == QueryKind.ROWS;
    return new Point(
        fixed.leastProbes(),
        fixed.probes(),
        fixed.margin(),
        fixed.refine(),
        measured.meanLists,
        measured.meanRows,
        assured,
        rounded(measured.recall.mean()),
        rounded(measured.recall.halfInterval()),
        hidesLinkedRows ? rounded(HIDDEN_ROW_MISSES * (1 - measured.recall.mean())) : 0);
  }

  private static float rounded(double share) {
    return Math.round(Math.max(0, share) * 10_000) / 10_000f;
  }
}
