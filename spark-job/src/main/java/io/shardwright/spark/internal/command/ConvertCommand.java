package io.shardwright.spark.internal.command;

import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.files.Conversion;
import io.shardwright.spark.internal.job.JobContext;
import java.util.List;
import picocli.CommandLine.Command;

@Command(
    name = "convert",
    description = {
      "Turns a vector file into Parquet, or into another vector file.",
      "The Parquet has two columns: id, the row's number, and embedding."
    },
    footer = {
      "",
      "Examples:",
      "  ./submit convert --input base.fbin --output base.parquet",
      "  ./submit convert --input base.1B.u8bin --subset 10000000 --output base.10M.u8bin",
      "  ./submit convert --input glove-100-angular.hdf5 --member test --output query.fbin"
    })
final class ConvertCommand extends JobCommand {
  ConvertCommand() {
    super(List.of(Conversion.GROUP), Conversion.INPUT, Conversion.OUTPUT);
  }

  @Override
  protected void check(Settings settings) {
    Conversion.check(settings);
  }

  @Override
  protected void run(JobContext job) {
    String summary = Conversion.run(job);
    err().println("Wrote " + summary);
    result().add("output", job.settings().get(Conversion.OUTPUT)).add("summary", summary);
  }
}
