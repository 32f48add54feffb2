package io.shardwright.loader.internal.stopping;

import java.io.Serializable;

/**
 * The work that a {@link ProbeRule} gives one query.
 *
 * @param beam as in {@link LinkParameters}; 0 follows no links
 */
public record SearchLevel(int probes, int refine, int beam) implements Serializable {
  /** Lists alone. */
  public SearchLevel(int probes, int refine) {
    this(probes, refine, 0);
  }

  public SearchLevel withRefine(int rows) {
    return new SearchLevel(probes, rows, beam);
  }

  /** With so many times the lists, and so many times the rows that are refined and followed. */
  public SearchLevel times(double lists, double rows) {
    return new SearchLevel(count(probes * lists), count(refine * rows), count(beam * rows));
  }

  /** The level so far from this toward another, on a linear scale. */
  SearchLevel toward(SearchLevel other, double share) {
    return new SearchLevel(
        count(probes + share * (other.probes - probes)),
        count(refine + share * (other.refine - refine)),
        count(beam + share * (other.beam - beam)));
  }

  /** The same on a logarithmic scale, for levels that lie far apart. */
  SearchLevel geometricallyToward(SearchLevel other, double share) {
    return new SearchLevel(
        count(probes * Math.pow((double) other.probes / probes, share)),
        count(refine * Math.pow((double) other.refine / refine, share)),
        beam == 0 ? 0 : count(beam * Math.pow((double) other.beam / beam, share)));
  }

  /** Rounds, and saturates. */
  private static int count(double value) {
    return (int) (value + 0.5);
  }
}
