package io.shardwright.spark.internal.command;

import io.shardwright.format.internal.update.Outcome;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.update.Extend;
import io.shardwright.spark.internal.update.UpdateSettings;
import picocli.CommandLine.Command;

@Command(
    name = "extend",
    description = "Adds rows to an index, in place of any that have the same ids.",
    footer = {
      "",
      "Examples:",
      "  ./submit extend --index docs.index --input new/",
      "  ./submit extend --index docs.index --input new/ --deletes gone/ --job-id 2026-03-01"
    })
final class ExtendCommand extends JobCommand {
  ExtendCommand() {
    super(UpdateSettings.EXTEND, UpdateSettings.INDEX);
  }

  @Override
  protected void run(JobContext job) {
    Extend extend = new Extend(job);
    Outcome outcome =
        extend.run((settings, metric) -> Embeddings.read(job.session(), settings, metric));
    report(job, outcome, extend.rowsByDevice());
  }
}
