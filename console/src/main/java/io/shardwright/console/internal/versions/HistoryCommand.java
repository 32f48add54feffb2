package io.shardwright.console.internal.versions;

import static java.util.stream.Collectors.joining;

import io.shardwright.console.internal.Table;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.update.Changes;
import io.shardwright.format.internal.update.History;
import io.shardwright.jobs.internal.Units;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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

  /** By hand: the job's jar has no JSON library of its own, and Sparks differ in theirs. */
  private static String toJson(History version) {
    Manifest manifest = version.manifest();
    Changes changes = Changes.of(manifest);
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("version", version.version());
    fields.put("time", quote(version.time().toString()));
    fields.put("operation", quote(version.operation()));
    fields.put("rows", version.rows());
    fields.put("rows_added", changes.added());
    fields.put("rows_replaced", changes.replaced());
    fields.put("rows_deleted", changes.deleted());
    fields.put("rows_set_aside", changes.setAside());
    fields.put("shards", manifest.shards().size());
    fields.put("bytes", manifest.bytes());
    fields.put("job_id", version.jobId().map(HistoryCommand::quote).orElse("null"));
    return fields.entrySet().stream()
        .map(field -> quote(field.getKey()) + ":" + field.getValue())
        .collect(joining(",", "{", "}"));
  }

  private static String quote(String text) {
    return text.chars()
        .mapToObj(
            c ->
                c == '"' || c == '\\' || Character.isISOControl(c)
                    ? "\\u%04x".formatted(c)
                    : String.valueOf((char) c))
        .collect(joining("", "\"", "\""));
  }
}
