package io.shardwright.spark;

import io.shardwright.spark.internal.sync.SyncOutcome;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * How a sync ended. After a dry run, the counts and the jobs are those of a real one. Immutable.
 */
public final class SyncResult {
  private final SyncOutcome outcome;

  SyncResult(SyncOutcome outcome) {
    this.outcome = outcome;
  }

  /** {@return the index's latest version, after any upkeep; 0 if a dry run found no index} */
  public long version() {
    return outcome.latest();
  }

  /** {@return whether the sync committed the rows, or what it knows of them, as a new version} */
  public boolean committed() {
    return outcome.rows() != null && outcome.rows().committed();
  }

  /** {@return the rows that a search can return} */
  public long rows() {
    return outcome.rows() == null ? 0 : outcome.rows().rows();
  }

  /** {@return the source's rows that were compared: of a table, only those of changed files} */
  public long rowsRead() {
    return outcome.counts().read();
  }

  /** {@return the rows whose id the index did not have} */
  public long rowsNew() {
    return outcome.counts().inserted();
  }

  /** {@return the rows whose vector changed} */
  public long rowsWithNewVector() {
    return outcome.counts().updated();
  }

  /** {@return the rows whose attributes alone changed, and which keep their codes} */
  public long rowsWithNewAttributes() {
    return outcome.counts().relabelled();
  }

  /** {@return the rows that the source no longer has, or has in a form that can't be indexed} */
  public long rowsGone() {
    return outcome.counts().deleted();
  }

  /** {@return why the table's history or the stored hashes were of no use, if they were not} */
  public Optional<String> fullComparisonReason() {
    return Optional.ofNullable(outcome.reason());
  }

  /** {@return the jobs that ran afterwards, such as {@code compact}, in order, each with why} */
  public Map<String, String> upkeep() {
    Map<String, String> jobs = new LinkedHashMap<>();
    outcome.upkeep().stream()
        .filter(step -> step.hindrance() == null)
        .forEach(step -> jobs.put(step.job(), step.need().reason()));
    return Collections.unmodifiableMap(jobs);
  }

  @Override
  public String toString() {
    return "version " + version() + ": " + rows() + " rows";
  }
}
