package io.shardwright.console.internal.versions;

import io.shardwright.console.internal.JobResult;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.Outcome.Status;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.report.Facts;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.tune.RecallSummary;
import java.io.PrintWriter;
import java.util.Map;

/** What a build or a retrain says at its end. */
public record BuildSummary(PrintWriter err) {
  /** Prints the summary, and fills in the result. */
  public void report(BuiltVersion built, JobResult result) {
    Manifest manifest = built.manifest();
    Status status = built.isRerun() ? Status.COMMITTED_EARLIER : Status.COMMITTED;
    UpdateSummary.describe(
        new Outcome(built.location(), manifest.version(), manifest, status), result);
    result
        .add("lists", built.model().clusters())
        .add("recall", RecallCurve.of(manifest).map(InfoJson::recall).orElse(null));
    if (built.isRerun()) {
      return;
    }
    CodecSettings codec = built.model().settings();
    err.println();
    err.println("Built version " + manifest.version() + " of " + built.location());
    line("rows", Units.count(manifest.liveRows()) + " of dimension " + codec.dim());
    Facts.columns(manifest).ifPresent(columns -> line("columns", columns));
    Map<String, Long> setAside =
        BuildProperties.counts(manifest, BuildProperties.ROWS_SET_ASIDE_FOR);
    if (!setAside.isEmpty()) {
      line("set aside", Units.rowsBy(setAside));
      manifest.extras().stream()
          .filter(file -> file.role().equals("set-aside"))
          .forEach(file -> line("", "listed in " + file.name()));
    }
    line(
        "index",
        String.join(
            ", ",
            SettingGroup.spell(codec.metric()),
            Units.count(built.model().clusters(), "list"),
            Units.count(manifest.shards().size(), "shard")));
    line("codes", Facts.codes(codec));
    if (manifest.linkDegree() > 0) {
      line("links", Facts.links(manifest));
    }
    line("size", size(manifest.bytes(), manifest.liveRows() * codec.dim() * Float.BYTES));
    Map<String, Long> devices = BuildProperties.counts(manifest, BuildProperties.ROWS_ENCODED_BY);
    if (!devices.isEmpty()) {
      line("encoded by", Units.rowsBy(devices));
    }
    RecallCurve.of(manifest).ifPresent(curve -> RecallSummary.lines(curve).forEach(this::line));
    line("time", Units.phases(BuildProperties.phaseTimes(manifest)));
    manifest.extras().stream()
        .filter(file -> file.role().equals(PinnedFiles.REPORT))
        .forEach(file -> line("report", built.location() + "/" + file.name()));
  }

  private void line(String label, String text) {
    err.printf("  %-11s %s%n", label, text);
  }

  private static String size(long bytes, long raw) {
    return raw == 0
        ? Units.bytes(bytes) + ", the model alone"
        : Units.bytes(bytes)
            + ", "
            + Units.percent((double) bytes / raw)
            + " of the vectors' "
            + Units.bytes(raw)
            + " as float32";
  }
}
