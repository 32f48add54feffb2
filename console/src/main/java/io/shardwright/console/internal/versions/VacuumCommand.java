package io.shardwright.console.internal.versions;

import io.shardwright.console.internal.JobResult;
import io.shardwright.format.internal.update.Vacuum;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Removes old versions and unused files. */
@Command(
    name = "vacuum",
    description = "Removes old versions, and the index files that no other version names.",
    footer = {
      "",
      "It prints the name of each file that it removes.",
      "",
      "Examples:",
      "  ./shardwright vacuum words.index --dry-run",
      "  ./submit vacuum --index s3a://bucket/docs.index --keep 7 --grace 3d"
    })
public final class VacuumCommand extends FolderCommand {
  private static final SettingGroup GROUP = new SettingGroup("Vacuum");
  private static final Setting<Integer> KEEP =
      GROUP.integer("keep", 1, Integer.MAX_VALUE, 2, "The latest versions to keep, however old.");
  private static final Setting<Duration> GRACE =
      GROUP.time(
          "grace",
          "24h",
          "How long a replaced version and a new file stay: longer than any job runs, or 0 if none is running.");
  private static final Setting<Boolean> DRY_RUN =
      GROUP.toggle("dry-run", "List the files, and remove none.");

  @Mixin private JobResult result = new JobResult();

  public VacuumCommand() {
    super(GROUP);
  }

  @Override
  protected void run() {
    Settings settings = settings();
    Vacuum vacuum = new Vacuum(settings.get(KEEP), settings.get(GRACE), settings.get(DRY_RUN));
    Vacuum.Removed removed = vacuum.run(folder(false));
    result
        .add("dry_run", vacuum.dryRun())
        .add("versions", removed.versions())
        .add("files", removed.files())
        .add("bytes", removed.bytes())
        .print(spec());
    if (!result.isWanted()) {
      removed.files().forEach(out()::println);
    }
    out().flush();
    if (removed.files().isEmpty()) {
      err().println("Nothing to remove: --keep and --grace spare every file.");
      return;
    }
    err()
        .printf(
            "%s %s: %s, %s.%n",
            vacuum.dryRun() ? "Would remove" : "Removed",
            Units.count(removed.versions().size(), "version"),
            Units.count(removed.files().size(), "file"),
            Units.bytes(removed.bytes()));
  }
}
