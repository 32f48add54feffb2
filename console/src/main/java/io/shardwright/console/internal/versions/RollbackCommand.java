package io.shardwright.console.internal.versions;

import io.shardwright.console.internal.JobResult;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.LocalWorkspace;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.Rollback;
import io.shardwright.format.internal.update.Update;
import io.shardwright.format.internal.update.Workspace;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.Settings;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Commits an older version anew. */
@Command(
    name = "rollback",
    description = "Commits the rows and the model of an older version as the next version.",
    footer = {"", "Example:", "  ./shardwright rollback words.index --version 3"})
public final class RollbackCommand extends FolderCommand {
  @Option(
      names = "--version",
      required = true,
      paramLabel = "N",
      description = "One that the history lists.")
  private long version;

  @Mixin private JobResult result = new JobResult();

  public RollbackCommand() {
    super(CommitSettings.GROUP);
  }

  @Override
  protected void run() {
    Settings settings = settings();
    Storage folder = folder(settings.get(CommitSettings.SINGLE_WRITER));
    try (Workspace work = new LocalWorkspace(folder)) {
      Update update =
          new Update(work, "rollback", settings.find(CommitSettings.JOB_ID).orElse(null));
      Outcome outcome = Rollback.run(update, version);
      UpdateSummary.print(err(), outcome, Map.of());
      UpdateSummary.describe(outcome, result);
      result.addWarnings(outcome.warnings());
    }
    result.print(spec());
  }
}
