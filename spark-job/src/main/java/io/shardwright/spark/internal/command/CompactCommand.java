package io.shardwright.spark.internal.command;

import io.shardwright.format.internal.update.Compaction;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.update.SparkWorkspace;
import io.shardwright.spark.internal.update.UpdateSettings;
import picocli.CommandLine.Command;

@Command(
    name = "compact",
    description = "Merges each list's chunks, drops deleted rows and evens out the shards.",
    footer = {"", "Example:", "  ./submit compact --index docs.index"})
final class CompactCommand extends JobCommand {
  CompactCommand() {
    super(UpdateSettings.COMPACT, UpdateSettings.INDEX);
  }

  @Override
  protected void run(JobContext job) {
    try (SparkWorkspace work = SparkWorkspace.of(job)) {
      Integer shards = job.settings().find(IndexSettings.SHARDS).orElse(null);
      Outcome outcome = Compaction.run(work.update("compact"), shards);
      report(job, outcome);
    }
  }
}
