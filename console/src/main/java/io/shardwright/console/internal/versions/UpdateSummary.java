package io.shardwright.console.internal.versions;

import io.shardwright.console.internal.JobResult;
import io.shardwright.console.internal.Table;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.update.Changes;
import io.shardwright.format.internal.update.Drift;
import io.shardwright.format.internal.update.Merged;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.jobs.internal.Units;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;

/** What a job that changes an index says at its end. */
public final class UpdateSummary {
  private UpdateSummary() {}

  public static void print(PrintWriter err, Outcome outcome, Map<String, Duration> phases) {
    print(err, outcome, phases, Map.of());
  }

  /** As above, for a job that encoded rows. */
  public static void print(
      PrintWriter err,
      Outcome outcome,
      Map<String, Duration> phases,
      Map<String, Long> rowsByDevice) {
    if (outcome.committed()) {
      printCommit(err, outcome, phases, rowsByDevice);
    } else if (!outcome.wasAlreadyCommitted()) {
      err.printf(
          "%s: nothing to change. The latest version is still %s.%n",
          outcome.location(), outcome.version());
    }
    outcome.warnings().forEach(warning -> err.println("Warning: " + warning));
  }

  private static void printCommit(
      PrintWriter err,
      Outcome outcome,
      Map<String, Duration> phases,
      Map<String, Long> rowsByDevice) {
    Manifest manifest = outcome.manifest();
    Changes changes = outcome.changes();
    Table lines = new Table();
    lines.row("  rows", Units.count(manifest.liveRows()));
    if (!changes.equals(Changes.NONE)) {
      lines.row(
          "  change",
          "%s added, %s replaced, %s deleted"
              .formatted(
                  Units.count(changes.added()),
                  Units.count(changes.replaced()),
                  Units.count(changes.deleted())));
    }
    if (changes.setAside() > 0) {
      String file =
          manifest
              .lastExtra(PinnedFiles.SET_ASIDE)
              .map(newest -> ", listed in " + newest.name())
              .orElse("");
      lines.row("  set aside", Units.count(changes.setAside(), "row") + file);
    }
    Merged merged = outcome.merged();
    if (merged.segments() > 0) {
      lines.row(
          "  merged",
          "%s into one of %s"
              .formatted(Units.count(merged.segments(), "segment"), Units.bytes(merged.bytes())));
    }
    lines.row(
        "  index",
        "%s in %s, with %s to compact away"
            .formatted(
                Units.bytes(manifest.bytes()),
                Units.count(manifest.shards().size(), "shard"),
                Units.count(manifest.deletedRows(), "deleted row")));
    Optional<Drift> drift =
        Drift.of(manifest)
            .filter(any -> manifest.operation().equals("extend") && changes.added() > 0);
    drift.ifPresent(figures -> lines.row("  drift", describe(figures)));
    if (!rowsByDevice.isEmpty()) {
      lines.row("  encoded by", Units.rowsBy(rowsByDevice));
    }
    if (!phases.isEmpty()) {
      lines.row("  time", Units.phases(phases));
    }
    err.printf("%nCommitted version %s of %s%n", manifest.version(), outcome.location());
    lines.print(err);
  }

  /** Puts the same facts into a job's JSON. */
  public static void describe(Outcome outcome, JobResult result) {
    String status =
        switch (outcome.status()) {
          case COMMITTED -> "committed";
          case NOTHING_TO_DO -> "unchanged";
          case COMMITTED_EARLIER -> "already_committed";
        };
    result
        .add("status", status)
        .add("index", outcome.location())
        .add("version", outcome.version())
        .add("rows", outcome.rows())
        .add("rows_added", outcome.rowsAdded())
        .add("rows_replaced", outcome.rowsReplaced())
        .add("rows_deleted", outcome.rowsDeleted())
        .add("rows_set_aside", outcome.rowsSetAside())
        .add("rows_stale", outcome.rowsStale())
        .add("ids_not_found", outcome.idsNotFound())
        .add("ids_not_found_examples", outcome.notFound().examples())
        .add("segments_merged", outcome.merged().segments())
        .add("shards", outcome.manifest().shards().size())
        .add("bytes", outcome.manifest().bytes())
        .add("reasons_to_retrain", outcome.reasonsToRetrain());
  }

  private static String describe(Drift drift) {
    return "quantization error %s times the build's (%s over all extends), list imbalance %s times"
        .formatted(
            Units.decimal(drift.lastErrorRatio(), 2),
            Units.decimal(drift.errorRatio(), 2),
            Units.decimal(drift.imbalanceRatio(), 2));
  }
}
