package io.shardwright.console.internal.versions;

import io.shardwright.console.internal.Json;
import io.shardwright.console.internal.Table;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.report.Facts;
import io.shardwright.jobs.internal.report.Figures;
import io.shardwright.jobs.internal.report.ReportPage;
import io.shardwright.jobs.internal.report.Warning;
import io.shardwright.jobs.internal.tune.RecallSummary;
import io.shardwright.kernels.internal.Kernels;
import java.io.File;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "info",
    description = "Describes an index.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  shardwright info words.index",
      "  shardwright info words.index --json | jq .rows",
      "  shardwright info words.index --version 3 --html > report.html",
      "  ./submit info s3a://bucket/docs.index"
    })
public final class InfoCommand extends FolderCommand {
  @Option(names = "--version", paramLabel = "N", description = "By default the latest.")
  private @Nullable Long version;

  @Option(names = "--json", description = "Print every figure, as JSON.")
  private boolean json;

  @Option(names = "--html", description = "Print the page that draws the figures.")
  private boolean html;

  @Override
  protected void run() {
    if (json && html) {
      throw badUsage("Pass --json or --html, not both.");
    }
    launcher().read(location(), this::describe);
  }

  private void describe(Storage index) {
    Repository repository = new Repository(index);
    Figures figures =
        Figures.read(index, version == null ? repository.head() : repository.read(version));
    if (json) {
      Json.print(InfoJson.of(figures), out());
    } else if (html) {
      out().print(new ReportPage(title(index), figures).html());
    } else {
      table(figures, index).print(out());
      for (Warning warning : Warning.of(figures)) {
        out().printf("%nWarning: %s%n%s%n", warning.problem(), warning.advice());
      }
    }
  }

  private String title(Storage index) {
    return index.location().contains(":/")
        ? index.location()
        : Path.of(location()).toAbsolutePath().normalize().toString();
  }

  private Table table(Figures figures, Storage index) {
    Manifest manifest = figures.manifest();
    long deleted = manifest.deletedRows();
    Table table =
        new Table()
            .row(
                "version",
                manifest.version() + ", from " + manifest.operation() + " at " + figures.time())
            .row(
                "rows",
                Units.count(manifest.liveRows())
                    + (deleted == 0 ? "" : ", and " + Units.count(deleted) + " deleted"));
    Facts.of(figures).forEach(table::row);
    table
        .row("lists", Units.count(figures.lists()))
        .row("shards", Units.count(manifest.shards().size()))
        .row("size", Facts.size(manifest.bytes(), figures.rawBytes()))
        .row("kernels", Kernels.get().name());
    figures.recall().ifPresent(curve -> RecallSummary.lines(curve).forEach(table::row));
    return table.row(
        "report",
        manifest
            .lastExtra(PinnedFiles.REPORT)
            .filter(file -> !new File(location()).isFile())
            .map(file -> index.location(file.name()))
            .orElse("pass --html to print it"));
  }
}
