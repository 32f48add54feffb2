package io.shardwright.spark.internal.command;

import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.spark.internal.dedup.DedupRelation;
import io.shardwright.spark.internal.dedup.DedupSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.read.ReadSettings;
import java.util.stream.Stream;
import org.apache.spark.sql.Row;
import picocli.CommandLine.Command;

@Command(
    name = "dedup",
    description = "Finds the groups of near-duplicates in an index, and writes them as Parquet.",
    footer = {
      "",
      "Example:",
      "  ./submit dedup --index words.index --max-distance 0.05 --output duplicates"
    })
final class DedupCommand extends JobCommand {
  private static final SettingGroup RESULT = new SettingGroup("Groups");
  private static final Setting<String> OUTPUT =
      RESULT.text(
          "output",
          "DIR",
          "A new or empty folder for the rows that have a near-duplicate: id, group, keep.");

  DedupCommand() {
    super(
        Stream.concat(Stream.of(RESULT), DedupSettings.GROUPS.stream()).toList(),
        ReadSettings.INDEX,
        DedupSettings.MAX_DISTANCE,
        OUTPUT);
  }

  @Override
  protected void run(JobContext job) {
    String output = job.settings().get(OUTPUT);
    ResultFolder folder = new ResultFolder(job, output);
    DedupRelation dedup = new DedupRelation(job.spark(), job.settings());
    dedup.countRowsIn(job.progress().begin("dedup", dedup.indexRows()));
    folder.write(dedup.groups());
    Row counts =
        job.spark()
            .baseRelationToDataFrame(dedup)
            .selectExpr("count(*)", "count_if(is_root)")
            .first();
    job.progress().finish();

    long rows = counts.getLong(0);
    long groups = counts.getLong(1);
    result()
        .add("output", output)
        .add("rows", dedup.indexRows())
        .add("rows_in_groups", rows)
        .add("groups", groups);
    err()
        .println(
            "Wrote %s in %s to %s. Keeping one of each leaves %s of %s."
                .formatted(
                    Units.count(rows, "row"),
                    Units.count(groups, "group"),
                    output,
                    Units.count(dedup.indexRows() - rows + groups),
                    Units.count(dedup.indexRows(), "row")));
  }
}
