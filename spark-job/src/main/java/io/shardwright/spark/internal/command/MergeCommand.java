package io.shardwright.spark.internal.command;

import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Merge;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.update.SparkWorkspace;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.List;
import picocli.CommandLine.Command;

@Command(
    name = "merge",
    description = "Copies indexes that share a model into --index, which may be a new folder.",
    footer = {
      "",
      "Example:",
      "  ./submit merge --index all.index --input europe.index --input asia.index"
    })
final class MergeCommand extends JobCommand {
  MergeCommand() {
    super(UpdateSettings.MERGE, UpdateSettings.INDEX, UpdateSettings.SOURCE);
  }

  @Override
  protected void run(JobContext job) {
    List<Storage> sources =
        job.settings().all(UpdateSettings.SOURCE).stream()
            .<Storage>map(location -> HadoopStorage.of(job.session(), location, false))
            .toList();
    try (SparkWorkspace work = SparkWorkspace.of(job)) {
      Outcome outcome = Merge.run(work.update("merge"), sources);
      report(job, outcome);
    }
  }
}
