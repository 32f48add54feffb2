package io.shardwright.console.internal.versions;

import static java.util.stream.Collectors.joining;

import io.shardwright.console.internal.Json;
import io.shardwright.console.internal.Table;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.update.Changes;
import io.shardwright.format.internal.update.History;
import io.shardwright.jobs.internal.Units;
import java.time.temporal.ChronoUnit;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Lists an index's versions. */
@Command(
    name = "history",
    description = "Lists an index's versions, oldest first.",
    footer = {"", "Example:", "  ./shardwright history words.index"})
public final class HistoryCommand extends FolderCommand {
  @Option(names = "--json", description = "Print a JSON array, with an object for each version.")
  private boolean json;

  @Override
  protected void run() {
    List<History> versions = History.of(folder(false));
    if (json) {
      out()
          .println(
              versions.stream().map(HistoryCommand::toJson).collect(joining(",\n ", "[", "]")));
      return;
    }
    Table table =
        new Table(
                "version",
                "time",
                "operation",
                "rows",
                "added",
                "replaced",
                "deleted",
                "shards",
                "size",
                "job id")
            .alignRight(0, 3, 4, 5, 6, 7, 8);
    for (History version : versions) {
      Manifest manifest = version.manifest();
      Changes changes = Changes.of(manifest);
      String restored = manifest.properties().get(Changes.RESTORED_VERSION);
      table.row(
          version.version(),
          version.time().truncatedTo(ChronoUnit.SECONDS),
          version.operation() + (restored == null ? "" : " to " + restored),
          Units.count(version.rows()),
          Units.count(changes.added()),
          Units.count(changes.replaced()),
          Units.count(changes.deleted()),
          manifest.shards().size(),
          Units.bytes(manifest.bytes()),
          version.jobId().orElse(""));
    }
    table.print(out());
  }

  private static String toJson(History version) {
    Manifest manifest = version.manifest();
    Changes changes = Changes.of(manifest);
    return Json.line(
        Json.object()
            .add("version", version.version())
            .add("time", version.time().toString())
            .add("operation", version.operation())
            .add("rows", version.rows())
            .add("rows_added", changes.added())
            .add("rows_replaced", changes.replaced())
            .add("rows_deleted", changes.deleted())
            .add("rows_set_aside", changes.setAside())
            .add("shards", manifest.shards().size())
            .add("bytes", manifest.bytes())
            .add("job_id", version.jobId().orElse(null)));
  }
}
