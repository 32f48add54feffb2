package io.shardwright.loader.internal.stopping;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.tune.RecallCurve.Point;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The effort of a search whose caller names none, or only a recall. It comes from the index's
 * {@link CalibratedRules}. An index of the first release has only a curve of fixed settings, and an
 * untuned one only a rule of thumb. The powers that adapt those two were fitted to the first
 * release's benchmark sets, and stay so that such an index searches as it did. Thread-safe.
 */
public final class DefaultParameters {
  /** An index of so few rows is searched exhaustively. */
  public static final int TINY_ROWS = 1000;

  /** Stands for the recall that the index was tuned to. */
  public static final double TARGET = 0;

  private static final double USUAL_RECALL = 0.95;

  /** A prime, as the k of range searches and filters are multiples of one another. */
  private static final int CACHED_ANSWERS = 31;

  private final long rows;
  private final int clusters;
  private final @Nullable RecallCurve curve;
  private final CalibratedRules rules;

  /** The version's rows over those that the curve was measured on. */
  private final double growth;

  /** Callers ask the same again and again. A race only costs a second computation. */
  private final @Nullable Answer[] answers = new Answer[CACHED_ANSWERS];

  private int ampleAtUsualK;

  private record Answer(int k, double recall, SearchParameters effort) {}

  /** Takes the live rows and the occupied clusters of the shards that will be searched. */
  public DefaultParameters(long rows, int clusters, Manifest manifest) {
    this.rows = rows;
    this.clusters = clusters;
    curve = RecallCurve.of(manifest).orElse(null);
    rules = new CalibratedRules(manifest.properties());
    growth = curve == null ? 1 : Math.max(1.0, (double) manifest.liveRows()) / curve.rows();
  }

  /** The cheapest effort that should reach a recall; where none does, a thorough one. */
  public SearchParameters forRecall(int k, double recall) {
    int place = k % CACHED_ANSWERS;
    Answer answer = answers[place];
    if (answer == null || answer.k != k || answer.recall != recall) {
      answer = new Answer(k, recall, choose(k, recall));
      answers[place] = answer;
    }
    return answer.effort;
  }

  /** The rows to refine where the caller chose the probes, so that those alone limit recall. */
  public int ampleRefine(int k) {
    int usual = count(40 + 4.0 * k);
    if (rows <= TINY_ROWS) {
      return SearchParameters.EXHAUSTIVE.refine();
    }
    if (curve == null) {
      return usual;
    }
    if (ampleAtUsualK == 0) {
      SearchParameters top = rules.parameters(RecallCurve.K, curve.lastPoint().assured(), 1);
      ampleAtUsualK = top == null ? curve.lastPoint().refine() : top.underFilter().refine();
    }
    return Math.max(usual, refineFor(k, ampleAtUsualK));
  }

  private static SearchParameters of(Point point) {
    return new SearchParameters(
        point.probes(), point.refine(), point.leastProbes(), point.margin());
  }

  /** The effort so far from {@code low} toward {@code high}, on a logarithmic scale. */
  private static SearchParameters between(
      SearchParameters low, SearchParameters high, double share) {
    boolean isAdaptive = Float.isFinite(low.margin()) && Float.isFinite(high.margin());
    return new SearchParameters(
        count(between(low.probes(), high.probes(), share)),
        count(between(low.refine(), high.refine(), share)),
        count(between(low.leastProbes(), high.leastProbes(), share)),
        isAdaptive ? (float) between(low.margin(), high.margin(), share) : Float.POSITIVE_INFINITY);
  }

  private SearchParameters choose(int k, double recall) {
    if (rows <= TINY_ROWS) {
      return SearchParameters.EXHAUSTIVE;
    }
    if (recall >= 1) {
      return new SearchParameters(Integer.MAX_VALUE, count(4.0 * ampleRefine(k)));
    }
    // A curve of a tiny index says nothing of what extends have made of it.
    if (curve == null || curve.rows() <= TINY_ROWS) {
      return byRuleOfThumb(k, recall == TARGET ? USUAL_RECALL : recall);
    }
    SearchParameters calibrated =
        rules.parameters(k, recall == TARGET ? curve.chosenPoint().assured() : recall, growth);
    if (calibrated != null) {
      return calibrated;
    }
    return adapted(recall == TARGET ? of(curve.chosenPoint()) : onCurve(curve.points(), recall), k);
  }

  /** Enough for the hardest data that we know, embeddings of short texts. */
  private SearchParameters byRuleOfThumb(int k, double recall) {
    double stricter = (1 - USUAL_RECALL) / (1 - recall);
    double wider = Math.max(1, Math.cbrt(k / 10.0)) * Math.pow(stricter, 0.8);
    double probes = Math.max(3 * Math.sqrt(clusters), 4000.0 * clusters / rows) * wider;
    return new SearchParameters(count(probes), count((40 + 4.0 * k) * Math.pow(stricter, 0.3)));
  }

  private static SearchParameters onCurve(List<Point> points, double recall) {
    Point below = points.get(0);
    if (below.assured() >= recall) {
      return of(below);
    }
    for (Point point : points) {
      if (point.assured() >= recall) {
        // The share of neighbours missed falls about as a power of the effort.
        double share =
            Math.log((1 - below.assured()) / (1 - recall))
                / Math.log((1 - below.assured()) / (1 - point.assured()));
        return between(of(below), of(point), share);
      }
      below = point;
    }
    return new SearchParameters(count(2.0 * below.probes()), count(2.0 * below.refine()));
  }

  /** Carries an effort that was measured at k = 10 over to another k, and to the present rows. */
  private SearchParameters adapted(SearchParameters measured, int k) {
    double more = (double) k / RecallCurve.K;
    // After deletes, the k nearest rows lie as far out as more of them did before.
    double wider = Math.sqrt(Math.max(1, more) / Math.min(1, growth));
    // The margin multiplies the k-th distance, which for a small k is short and erratic.
    double looser = Math.pow(Math.min(1, more), -0.1);
    return new SearchParameters(
        count(measured.probes() * wider),
        refineFor(k, measured.refine()),
        count(measured.leastProbes() * wider),
        (float) (measured.margin() * looser));
  }

  private int refineFor(int k, int measured) {
    double spare = Math.max(0, measured - RecallCurve.K) * Math.pow(Math.max(1, growth), 0.25);
    double more = (double) k / RecallCurve.K;
    return count(k + spare * Math.pow(more, more > 1 ? 0.9 : 0.3));
  }

  private static double between(double low, double high, double share) {
    return low * Math.pow(high / low, share);
  }

  /** Rounds up, but not for a last bit's error; and saturates. */
  private static int count(double value) {
    return (int) Math.max(1, Math.ceil(value - 0.05));
  }
}
