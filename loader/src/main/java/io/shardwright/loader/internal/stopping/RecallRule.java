package io.shardwright.loader.internal.stopping;

import io.shardwright.loader.internal.stopping.CalibratedRule.Goal;
import org.jspecify.annotations.Nullable;

/**
 * The rule for one k and one recall. Between two k that were measured it interpolates their levels,
 * and beyond the last it scales that one's.
 */
final class RecallRule implements ProbeRule {
  private static final long serialVersionUID = 1L;

  private final int k;
  private final CalibratedRule lower;
  private final Goal lowerGoal;
  private final @Nullable CalibratedRule upper;
  private final @Nullable Goal upperGoal;

  /** How far k lies from the lower rule's toward the upper's, on a logarithmic scale. */
  private final double share;

  private final double moreLists;
  private final double moreRows;

  RecallRule(
      int k,
      CalibratedRule lower,
      Goal lowerGoal,
      @Nullable CalibratedRule upper,
      @Nullable Goal upperGoal,
      double growth) {
    this.k = k;
    this.lower = lower;
    this.lowerGoal = lowerGoal;
    this.upper = upper;
    this.upperGoal = upperGoal;
    double ratio = Math.max(1, (double) k / lower.k());
    share = upper == null ? 0 : Math.log(ratio) / Math.log((double) upper.k() / lower.k());
    // Where two k are measured, ten times the k takes two to three times the lists.
    moreLists = upper == null ? Math.sqrt(ratio) : 1;
    // Among more rows, more of them lie within the codes' error of the k-th.
    moreRows = (upper == null ? ratio : 1) * Math.sqrt(Math.sqrt(Math.max(1, growth)));
  }

  /** The search of the lists that asks this rule. */
  SearchParameters parameters() {
    return SearchParameters.of(
        safe(), new SearchParameters.Adaptive(firstLists(), typical(), this));
  }

  /** The larger of the measured k that this is made of. */
  int largestK() {
    return upper == null ? lower.k() : upper.k();
  }

  private int firstLists() {
    return upper == null
        ? (int) Math.round(lower.firstLists() * moreLists)
        : (int)
            Math.round(
                lower.firstLists()
                    * Math.pow((double) upper.firstLists() / lower.firstLists(), share));
  }

  @Override
  public SearchLevel decide(DifficultySigns signs) {
    return combine(
        lower.decide(lowerGoal, signs),
        upper == null || upperGoal == null ? null : upper.decide(upperGoal, signs));
  }

  /** The level of the median query. */
  private SearchLevel typical() {
    return combine(
        lower.levelAt(lowerGoal.offset()),
        upper == null || upperGoal == null ? null : upper.levelAt(upperGoal.offset()));
  }

  /** The level for a search that can't see the signs: one that serves hard queries too. */
  SearchLevel safe() {
    return combine(
        lower.levelAt(lowerGoal.hardEffort()),
        upper == null || upperGoal == null ? null : upper.levelAt(upperGoal.hardEffort()));
  }

  private SearchLevel combine(SearchLevel low, @Nullable SearchLevel high) {
    SearchLevel level = high == null ? low : low.geometricallyToward(high, share);
    if (k < lower.k()) {
      // The margin multiplies the k-th distance, which for a small k is short and erratic.
      level =
          new SearchLevel(level.probes(), level.refine(), level.beam(), Float.POSITIVE_INFINITY);
    }
    return moreLists == 1 && moreRows == 1 ? level : level.times(moreLists, moreRows);
  }
}
