package io.shardwright.loader.internal.stopping;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * How hard one search looks. {@link StoppingRule} says how the margins are used.
 *
 * @param probes the most lists to scan, unless they hold too few rows
 * @param refine the rows to score again from their deltas
 * @param leastProbes the lists to scan before the rule is asked for more
 * @param links what replaces the other parameters in segments with links; null to follow none
 */
public record SearchParameters(
    int probes, int refine, int leastProbes, float margin, @Nullable LinkParameters links)
    implements Serializable {
  /** Every row is scored from its delta. */
  public static final SearchParameters EXHAUSTIVE =
      new SearchParameters(Integer.MAX_VALUE, Integer.MAX_VALUE);

  /** The same number of lists for every query, and no links. */
  public SearchParameters(int probes, int refine) {
    this(probes, refine, probes, Float.POSITIVE_INFINITY);
  }

  /** Lists alone. */
  public SearchParameters(int probes, int refine, int leastProbes, float margin) {
    this(probes, refine, leastProbes, margin, null);
  }

  public SearchParameters withRefine(int rows) {
    return new SearchParameters(probes, rows, leastProbes, margin, links);
  }

  public SearchParameters withLinks(@Nullable LinkParameters other) {
    return new SearchParameters(probes, refine, leastProbes, margin, other);
  }
}
