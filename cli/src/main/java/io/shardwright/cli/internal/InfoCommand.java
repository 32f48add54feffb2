package io.shardwright.cli.internal;

import io.shardwright.cli.internal.output.InfoJson;
import io.shardwright.cli.internal.output.Json;
import io.shardwright.console.internal.Subcommand;
import io.shardwright.console.internal.Table;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.report.Facts;
import io.shardwright.jobs.internal.report.Figures;
import io.shardwright.jobs.internal.report.ReportPage;
import io.shardwright.jobs.internal.report.Warning;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.source.IndexSource;
import java.nio.file.Files;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "info",
    description = "Describes an index.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  shardwright info words.index",
      "  shardwright info words.index --json | jq .rows",
      "  shardwright info words.index --version 3 --html > report.html"
    })
final class InfoCommand extends Subcommand {
  @Mixin private IndexArguments folder;

  @Option(names = "--json", description = "Print every figure, as JSON.")
  private boolean json;

  @Option(names = "--html", description = "Print the page that draws the figures.")
  private boolean html;

  @Override
  protected void run() {
    if (json && html) {
      throw badUsage("Pass --json or --html, not both.");
    }
    Figures figures;
    try (IndexSource source = folder.open()) {
      figures = Figures.read(source.storage(), folder.manifestIn(source.storage()));
    }
    if (json) {
      Json.print(InfoJson.of(figures), out());
    } else if (html) {
      out()
          .print(
              new ReportPage(folder.path.toAbsolutePath().normalize().toString(), figures).html());
    } else {
      table(figures).print(out());
      for (Warning warning : Warning.of(figures)) {
        out().printf("%nWarning: %s%n%s%n", warning.problem(), warning.advice());
      }
    }
  }

  private Table table(Figures figures) {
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
        .row("kernels", VectorIndex.kernels());
    figures.recall().ifPresent(curve -> table.row("recall", Facts.recall(curve)));
    return table.row(
        "report",
        manifest
            .lastExtra(PinnedFiles.REPORT)
            .filter(file -> Files.isDirectory(folder.path))
            .map(file -> folder.path.resolve(file.name()).toString())
            .orElse("pass --html to print it"));
  }
}
