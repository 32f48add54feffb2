package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.Json;
import io.shardwright.console.internal.versions.BuildSummary;
import io.shardwright.console.internal.versions.UpdateSummary;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.spark.internal.input.source.TableHistory;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.sync.Basis;
import io.shardwright.spark.internal.sync.Sync;
import io.shardwright.spark.internal.sync.SyncOutcome;
import io.shardwright.spark.internal.sync.SyncSettings;
import io.shardwright.spark.internal.update.UpdateSettings;
import picocli.CommandLine.Command;

@Command(
    name = "sync",
    description = {
      "Makes an index hold exactly the rows of a table or of files, and looks after it.",
      "The first run builds the index. Later runs remember its settings, and write only what differs."
    },
    footer = {
      "",
      "Examples:",
      "  ./submit sync --index docs.index --input lake/docs --attributes lang,year",
      "  ./submit sync --index docs.index --table lake.docs --dry-run"
    })
final class SyncCommand extends JobCommand {
  SyncCommand() {
    super(SyncSettings.GROUPS, UpdateSettings.INDEX);
  }

  @Override
  protected void run(JobContext job) {
    SyncOutcome synced = new Sync(job, null).run();
    job.progress().finish();
    Outcome rows = synced.rows();
    if (synced.built() != null) {
      new BuildSummary(err()).report(synced.built(), result());
    } else if (rows == null) {
      result().add("index", job.settings().get(UpdateSettings.INDEX));
    } else if (synced.isDryRun()) {
      UpdateSummary.describe(rows, result());
    } else {
      report(job, rows);
    }
    if (rows == null || !rows.wasAlreadyCommitted()) {
      print(synced);
    }
    describe(synced);
  }

  private void print(SyncOutcome synced) {
    SyncOutcome.Counts counts = synced.counts();
    TableHistory.Version table = synced.table();
    if (synced.isDryRun()) {
      err().printf("%nA dry run, which has written nothing. A sync would have:%n");
    } else {
      err().printf("%nThe sync has:%n");
    }
    if (table != null) {
      String what = table.kind().equals("delta") ? "Delta version " : "Iceberg snapshot ";
      line("read", what + table.number());
    }
    String read = Units.count(counts.read(), "row");
    switch (synced.basis()) {
      case CHANGES -> line("compared", "the " + read + " of the files that changed");
      case HASHES -> line("compared", "all " + read + ", by their hashes");
      case CODES -> line("compared", "all " + read + ", by their codes");
      case BUILD -> line("built", "a new index of the input's " + read);
    }
    if (synced.basis() != Basis.BUILD) {
      line(
          "found",
          "%s new, %s with another vector, %s with other attributes alone, %s gone"
              .formatted(
                  Units.count(counts.inserted()),
                  Units.count(counts.updated()),
                  Units.count(counts.relabelled()),
                  Units.count(counts.deleted())));
    }
    for (SyncOutcome.Step step : synced.upkeep()) {
      if (step.hindrance() == null) {
        line("run", step.job() + ": " + step.need().reason());
      }
    }
    if (synced.rows() != null && synced.latest() > synced.rows().version()) {
      line("left", "version " + synced.latest() + " as the latest");
    }
  }

  private void line(String label, String text) {
    err().printf("  %-11s %s%n", label, text);
  }

  private void describe(SyncOutcome synced) {
    SyncOutcome.Counts counts = synced.counts();
    TableHistory.Version table = synced.table();
    result()
        .add("dry_run", synced.isDryRun())
        .add("compared_by", SettingGroup.spell(synced.basis()))
        .add("full_comparison_reason", synced.reason())
        .add("table_kind", table == null ? null : table.kind())
        // An Iceberg snapshot's id has more digits than many readers of JSON keep.
        .add("table_version", table == null ? null : Long.toString(table.number()))
        .add("rows_read", counts.read())
        .add("rows_new", counts.inserted())
        .add("rows_with_new_vector", counts.updated())
        .add("rows_with_new_attributes", counts.relabelled())
        .add("rows_gone", counts.deleted())
        .add("rows_encoded", counts.encoded())
        .add("latest_version", synced.latest())
        .add(
            "upkeep",
            synced.upkeep().stream()
                .map(
                    step ->
                        Json.object()
                            .add("job", step.job())
                            .add("reason", step.need().reason())
                            .add("skipped_because", step.hindrance()))
                .toList());
  }
}
