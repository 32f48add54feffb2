package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.versions.BuildSummary;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.spark.internal.build.Build;
import io.shardwright.spark.internal.build.BuildSettings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.JobContext;
import picocli.CommandLine.Command;

@Command(
    name = "build",
    description = "Builds an index from embeddings.",
    footer = {
      "",
      "Examples:",
      "  ./submit build --input examples/words.parquet --output words.index",
      "  ./submit build --input docs/ --id-column url --attributes lang,year --output docs.index",
      "  ./submit --master yarn build --input hdfs:///vectors --output hdfs:///index --metric l2"
    })
final class BuildCommand extends JobCommand {
  BuildCommand() {
    super(BuildSettings.GROUPS, BuildSettings.OUTPUT);
  }

  @Override
  protected void run(JobContext job) {
    BuiltVersion built =
        new Build(job).run(metric -> Embeddings.read(job.session(), job.settings(), metric));
    new BuildSummary(err()).report(built, result());
  }
}
