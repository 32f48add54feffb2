package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.versions.BuildSummary;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.spark.internal.build.Retrain;
import io.shardwright.spark.internal.build.RetrainSettings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.read.ReadSettings;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

@Command(
    name = "retrain",
    description = {
      "Builds an index anew with its own settings, as its next version.",
      "A flag replaces the setting that the index remembers. With no input, the rows are the index's own, decoded."
    },
    footer = {
      "",
      "Examples:",
      "  ./submit retrain --index docs.index --input docs/",
      "  ./submit retrain --index docs.index --reset lists"
    })
final class RetrainCommand extends JobCommand {
  RetrainCommand() {
    super(RetrainSettings.GROUPS, ReadSettings.INDEX);
  }

  @Override
  protected void run(JobContext job) {
    Retrain retrain = new Retrain(job);
    BuiltVersion built =
        Stream.of(InputSettings.INPUT, InputSettings.TABLE, InputSettings.FORMAT)
                .anyMatch(job.settings()::isGiven)
            ? retrain.from((settings, metric) -> Embeddings.read(job.session(), settings, metric))
            : retrain.fromOwnRows();
    new BuildSummary(err()).report(built, result());
  }
}
