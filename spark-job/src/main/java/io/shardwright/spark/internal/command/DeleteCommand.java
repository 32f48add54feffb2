package io.shardwright.spark.internal.command;

import io.shardwright.format.internal.update.GivenRows;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.update.Delete;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "delete",
    description = "Deletes rows from an index. Ids that it does not have are counted.",
    footer = {
      "",
      "Examples:",
      "  ./submit delete --index words.index violin viola",
      "  ./submit delete --index docs.index --input gone.parquet --id-column url",
      "  ./submit delete --index docs.index --where \"tenant = 'acme'\""
    })
final class DeleteCommand extends JobCommand {
  @Parameters(
      paramLabel = "ID",
      description = "Ids to delete. Put -- before one that starts with -.")
  private List<String> ids = new ArrayList<>();

  DeleteCommand() {
    super(UpdateSettings.DELETE, UpdateSettings.INDEX);
  }

  @Override
  protected void run(JobContext job) {
    Settings settings = job.settings();
    boolean reads =
        Stream.of(InputSettings.INPUT, InputSettings.TABLE, InputSettings.FORMAT)
            .anyMatch(settings::isGiven);
    if (!reads && ids.isEmpty()) {
      if (!settings.isGiven(UpdateSettings.WHERE)) {
        throw badUsage(
            "Name the rows to delete: give their ids, --input PATH, --table NAME or --where CONDITION.");
      }
      report(job, Delete.where(job));
      return;
    }
    Outcome outcome =
        Delete.run(
            job,
            reader -> {
              JavaRDD<byte[]> given =
                  job.sparkContext().parallelize(GivenRows.ids(reader.type(), ids), 1);
              return reads ? given.union(reader.read(settings)) : given;
            });
    report(job, outcome);
  }
}
