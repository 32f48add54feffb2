package io.shardwright.loader.internal.stopping;

import io.shardwright.loader.internal.stopping.CalibratedRule.Goal;
import org.jspecify.annotations.Nullable;

/**
 * The rule for one k and one recall. Between two k that were measured it interpolates their levels,
 * and beyond the last it scales that one's.
 */
final class RecallRule implements ProbeRule {
  private static final long serialVersionUID = 1L;

  /** It bounds the cost of near-copies. The added topic in the tests has a crowding of about 2. */
  private static final double MOST_CROWDED = 3;

  private final CalibratedRule lower;
  private final Goal lowerGoal;
  private final @Nullable CalibratedRule upper;
  private final @Nullable Goal upperGoal;

  /** How far k lies from the lower rule's toward the upper's, on a logarithmic scale. */
  private final double share;

  private final double moreLists;
  private final double moreRows;

  /** Whether the index has other rows than those that it was tuned on. */
  private final boolean hasChanged;

  RecallRule(
      int k,
      CalibratedRule lower,
      Goal lowerGoal,
      @Nullable CalibratedRule upper,
      @Nullable Goal upperGoal,
      double growth) {

    hasChanged = growth != 1;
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
        fixed(), new SearchParameters.Adaptive(firstLists(), typical(), this));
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
    SearchLevel level =
        combine(
            lower.decide(lowerGoal, signs),
            upper == null || upperGoal == null ? null : upper.decide(upperGoal, signs));
    // Rows that were added near to each other but far from any centroid are scattered over many
    // lists. Their codes' errors are large beside their distances, so many more must be refined.
    double crowding = hasChanged ? Math.min(MOST_CROWDED, lower.difficulty().crowding(signs)) : 1;
    return crowding == 1
        ? level
        : level.times(crowding, 1).withRefine((int) (crowding * crowding * level.refine()));
  }

  /** The level of the median query. */
  private SearchLevel typical() {
    return combine(
        lower.levelAt(lowerGoal.offset()),
        upper == null || upperGoal == null ? null : upper.levelAt(upperGoal.offset()));
  }

  /** The level for a search that asks no rule. Twice the median query's is about the mean's. */
  SearchLevel fixed() {
    return typical().times(2, 1.5);
  }

  private SearchLevel combine(SearchLevel low, @Nullable SearchLevel high) {
    SearchLevel level = high == null ? low : low.geometricallyToward(high, share);

    return moreLists == 1 && moreRows == 1 ? level : level.times(moreLists, moreRows);
  }
}
