package io.shardwright.spark.internal.command;

import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.join.JoinRelation;
import io.shardwright.spark.internal.join.JoinSettings;
import io.shardwright.spark.internal.read.ReadSettings;
import java.util.stream.Stream;
import org.apache.spark.util.LongAccumulator;
import picocli.CommandLine.Command;

@Command(
    name = "join",
    description =
        "Finds the nearest rows of an index for each input row, and writes them as Parquet.",
    footer = {
      "",
      "Examples:",
      "  ./submit join --index words.index --input examples/words.parquet -k 5 --skip-self --output pairs",
      "  ./submit join --index docs.index --table questions --same tenant --different doc --output negatives",
      "  ./submit join --index hdfs:///items --table users --id-column user --output hdfs:///picks"
    })
final class JoinCommand extends JobCommand {
  private static final SettingGroup RESULT = new SettingGroup("Result");
  private static final Setting<String> OUTPUT =
      RESULT.text(
          "output", "DIR", "A new or empty folder for the hits: query_id, rank, id, distance.");

  JoinCommand() {
    super(
        Stream.concat(Stream.of(RESULT), JoinSettings.GROUPS.stream()).toList(),
        ReadSettings.INDEX,
        OUTPUT);
  }

  @Override
  protected void run(JobContext job) {
    String output = job.settings().get(OUTPUT);
    ResultFolder folder = new ResultFolder(job, output);
    JoinRelation join =
        new JoinRelation(
            job.spark(),
            job.settings(),
            (reading, metric) -> Embeddings.read(job.session(), reading, metric));
    join.queries().ifPresent(queries -> queries.report(job.progress()));
    long queries = join.queries().map(Embeddings::rowsIn).orElse(0L);

    LongAccumulator answered = job.progress().begin("join", queries);
    join.countAnswersIn(answered);
    folder.write(job.spark().baseRelationToDataFrame(join));
    job.progress().finish();
    result().add("output", output).add("queries", queries).add("queries_answered", answered.sum());

    err().println("Wrote the hits for " + Units.count(answered.sum(), "row") + " to " + output);
    if (answered.sum() < queries) {
      err()
          .println(
              "No hits for "
                  + Units.count(queries - answered.sum(), "row")
                  + ": a missing or bad vector, or no row that passes and is in range.");
    }
  }
}
