package io.shardwright.spark.internal.tune;

import io.shardwright.format.internal.tune.RecallCurve.Point;
import io.shardwright.loader.internal.stopping.SearchParameters;

/** One effort, tried on the queries that choose among efforts and on those that report. */
record Rung(Trial choosing, Trial reporting) {
  /** The standard errors on each side of a 95% confidence interval. */
  private static final double CONFIDENCE = 1.96;

  /** Both recalls are multiplied by {@code ceiling}. */
  Point toPoint(double ceiling) {
    SearchParameters effort = choosing.effort();
    return new Point(
        effort.leastProbes(),
        effort.probes(),
        effort.margin(),
        effort.refine(),
        Math.round(reporting.meanProbes() * 10) / 10f,
        (float) Math.rint(reporting.meanRows()),
        rounded(choosing.assured() * ceiling),
        rounded(reporting.recall() * ceiling),
        rounded(CONFIDENCE * reporting.standardError()));
  }

  private static float rounded(double share) {
    return Math.round(share * 10_000) / 10_000f;
  }
}
