package io.shardwright.loader.internal.stopping;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * How hard one search looks. {@link StoppingRule} says how the margin is used.
 *
 * @param probes the most lists to scan, unless they hold too few rows
 * @param refine the rows to score again from their deltas
 * @param leastProbes the lists to scan before the margin is applied
 * @param adaptive what decides for each query in place of those four, in a search that can ask it.
 *     The four then hold a level that serves the typical queries.
 * @param links what replaces the other parameters in segments with links; null to follow none
 */
public record SearchParameters(
    int probes,
    int refine,
    int leastProbes,
    float margin,
    @Nullable Adaptive adaptive,
    @Nullable LinkParameters links)
    implements Serializable {
  /** Every row is scored from its delta. */
  public static final SearchParameters EXHAUSTIVE =
      new SearchParameters(Integer.MAX_VALUE, Integer.MAX_VALUE);

  /**
   * A rule, and the lists to scan before asking it.
   *
   * @param typical what the rule gives the median query, which the search prepares for
   */
  public record Adaptive(int firstLists, SearchLevel typical, ProbeRule rule)
      implements Serializable {}

  /** The same number of lists for every query, and no links. */
  public SearchParameters(int probes, int refine) {
    this(probes, refine, probes, Float.POSITIVE_INFINITY);
  }

  /** Lists alone. */
  public SearchParameters(int probes, int refine, int leastProbes, float margin) {
    this(probes, refine, leastProbes, margin, null, null);
  }

  /** The same level for every query and every segment. */
  public static SearchParameters of(SearchLevel level) {
    SearchParameters lists = new SearchParameters(level.probes(), level.refine());
    return level.beam() == 0 ? lists : lists.withLinks(lists, level);
  }

  /** A search of lists that asks a rule, and takes the {@code fixed} level where it can't. */
  public static SearchParameters of(SearchLevel fixed, Adaptive adaptive) {
    return new SearchParameters(
        fixed.probes(), fixed.refine(), fixed.probes(), Float.POSITIVE_INFINITY, adaptive, null);
  }

  /** With so many rows to refine, whatever a rule says. */
  public SearchParameters withRefine(int rows) {
    Adaptive fixed = null;
    if (adaptive != null) {
      ProbeRule rule = adaptive.rule;
      fixed =
          new Adaptive(
              adaptive.firstLists,
              adaptive.typical.withRefine(rows),
              signs -> rule.decide(signs).withRefine(rows));
    }
    LinkParameters linked =
        links == null ? null : new LinkParameters(links.entry().withRefine(rows), links.beam());
    return new SearchParameters(probes, rows, leastProbes, margin, fixed, linked);
  }

  /** With one row fewer refined than any rule says. */
  public SearchParameters refiningOneLess() {
    Adaptive lessened = null;
    if (adaptive != null) {
      ProbeRule rule = adaptive.rule;
      ProbeRule less =
          signs -> {
            SearchLevel level = rule.decide(signs);
            return level.withRefine(level.refine() - 1);
          };
      lessened = new Adaptive(adaptive.firstLists, adaptive.typical, less);
    }
    LinkParameters linked =
        links == null ? null : new LinkParameters(links.entry().refiningOneLess(), links.beam());
    return new SearchParameters(probes, refine, leastProbes, margin, lessened, linked);
  }

  public SearchParameters withLinks(@Nullable LinkParameters other) {
    return new SearchParameters(probes, refine, leastProbes, margin, adaptive, other);
  }

  /** With links that are entered in some way, and followed at a level unless that has a rule. */
  public SearchParameters withLinks(SearchParameters entry, SearchLevel level) {
    return withLinks(new LinkParameters(entry, level.beam()));
  }

  /**
   * The least that a filtered search does. It watches its own results, as the rule's signs mean
   * something else among a few of the rows. Twice the median's level is about the mean's.
   */
  public SearchParameters underFilter() {
    if (adaptive == null) {
      return this;
    }
    SearchLevel level = adaptive.typical.times(2, 1.5);
    return new SearchParameters(
        level.probes(), level.refine(), adaptive.firstLists, Float.POSITIVE_INFINITY);
  }
}
