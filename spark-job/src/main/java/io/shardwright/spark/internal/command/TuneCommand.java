package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.Table;
import io.shardwright.console.internal.versions.InfoJson;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.tune.RecallCurve.Point;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.tune.RecallSummary;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.tune.Retune;
import io.shardwright.spark.internal.update.UpdateSettings;
import picocli.CommandLine.Command;

@Command(
    name = "tune",
    description = {
      "Measures an index's recall again, and chooses its default search settings.",
      "The target stays as it was unless you give one. With no input, the true neighbours are found"
          + " among the index's own rows, decoded."
    },
    footer = {
      "",
      "Examples:",
      "  ./submit tune --index docs.index",
      "  ./submit tune --index docs.index --target-recall 0.99 --tune-queries queries.fbin",
      "  ./submit tune --index docs.index --input docs/ --min-recall 0.9"
    })
final class TuneCommand extends JobCommand {
  TuneCommand() {
    super(Retune.GROUPS, UpdateSettings.INDEX);
  }

  @Override
  protected void run(JobContext job) {
    Outcome outcome = new Retune(job).run();
    report(job, outcome);
    result().add("recall", RecallCurve.of(outcome.manifest()).map(InfoJson::recall).orElse(null));
    if (outcome.committed()) {
      print(RecallCurve.of(outcome.manifest()).orElseThrow());
    }
  }

  private void print(RecallCurve curve) {
    Table table = new Table("recall@10", "±", "lists", "rows", "").alignRight(0, 1, 2, 3);
    for (Point point : curve.points()) {
      table.row(
          Units.decimal(point.recall(), 3),
          Units.decimal(point.error(), 3),
          Units.decimal(point.meanProbes(), 1),
          Units.count(Math.round(point.meanRows())),
          point.equals(curve.chosenPoint()) ? "default" : "");
    }
    err().println();
    table.print(err());
    err().println();
    err().println("Recall " + RecallSummary.summary(curve));
    err().println("Queries: " + RecallSummary.typicalQueries(curve));
    RecallSummary.hardQueries(curve).ifPresent(hard -> err().println("Recall " + hard));
  }
}
