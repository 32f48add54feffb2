package io.shardwright.spark.internal.command;

import io.shardwright.spark.internal.files.GroundTruthJob;
import io.shardwright.spark.internal.job.JobContext;
import picocli.CommandLine.Command;

@Command(
    name = "groundtruth",
    description = "Finds the exact neighbours of some queries, for ./shardwright eval.",
    footer = {
      "",
      "Examples:",
      "  ./submit groundtruth --input docs/ --queries queries.npy --output truth",
      "  ./submit groundtruth --input base.fbin --queries query.fbin --metric l2 --output truth"
    })
final class GroundTruthCommand extends JobCommand {
  GroundTruthCommand() {
    super(GroundTruthJob.GROUPS, GroundTruthJob.QUERIES, GroundTruthJob.OUTPUT);
  }

  @Override
  protected void run(JobContext job) {
    String summary = GroundTruthJob.run(job);
    err().println("Wrote " + summary);
    result().add("output", job.settings().get(GroundTruthJob.OUTPUT)).add("summary", summary);
  }
}
