package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.versions.InfoJson;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.jobs.internal.report.Facts;
import io.shardwright.jobs.internal.tune.RecallSummary;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.link.Relink;
import io.shardwright.spark.internal.update.UpdateSettings;
import picocli.CommandLine.Command;

@Command(
    name = "link",
    description = {
      "Adds links between near rows to an index, or takes them away, and tunes it again.",
      "The shards stay as they are. The first release can't open a version that has links."
    },
    footer = {
      "",
      "Examples:",
      "  ./submit link --index docs.index",
      "  ./submit link --index docs.index --links 24 --tune-queries queries.fbin",
      "  ./submit link --index docs.index --links none"
    })
final class LinkCommand extends JobCommand {
  LinkCommand() {
    super(Relink.GROUPS, UpdateSettings.INDEX);
  }

  @Override
  protected void run(JobContext job) {
    Outcome outcome = Relink.run(job);
    report(job, outcome);
    var curve = RecallCurve.of(outcome.manifest());
    result().add("links", outcome.manifest().linkDegree());
    result().add("recall", curve.map(InfoJson::recall).orElse(null));
    if (outcome.committed()) {
      err().println();
      err().println("Links: " + Facts.links(outcome.manifest()) + ".");
      curve.ifPresent(tuned -> err().println("Recall " + RecallSummary.summary(tuned)));
    }
  }
}
