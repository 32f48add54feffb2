package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.BackgroundCommand;
import io.shardwright.console.internal.JobResult;
import io.shardwright.console.internal.SettingsCommand;
import io.shardwright.console.internal.versions.InfoJson;
import io.shardwright.console.internal.versions.UpdateSummary;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Mixin;

/** A subcommand whose flags are its settings, and which runs in a Spark session. */
public abstract class JobCommand extends SettingsCommand {

  private final List<Setting<?>> required;

  @Mixin private JobResult result = new JobResult();

  /** A missing one of the {@code required} settings is refused before Spark starts. */
  protected JobCommand(List<SettingGroup> groups, Setting<?>... required) {
    super(groups);
    this.required = List.of(required);
  }

  /** Does the job, prints its summary to {@link #err()}, and fills in its {@link #result()}. */
  protected abstract void run(JobContext job);

  /** Refuses what can be seen to be wrong before Spark starts. */
  protected void check(Settings settings) {}

  /** What {@code --json} prints if the job succeeds. */
  protected final JobResult result() {
    return result;
  }

  /** Ends a job that changes an index: prints its summary, and fills in its result. */
  protected final void report(JobContext job, Outcome outcome) {
    report(job, outcome, Map.of());
  }

  /** As above, for a job that encoded rows. */
  protected final void report(JobContext job, Outcome outcome, Map<String, Long> rowsByDevice) {
    UpdateSummary.print(err(), outcome, job.progress().finish(), rowsByDevice);
    UpdateSummary.describe(outcome, result);
    result.addWarnings(outcome.warnings());
  }

  @Override
  protected final void run() {
    Settings settings = settings();
    for (Setting<?> setting : required) {
      if (!settings.isGiven(setting)) {
        throw badUsage(setting.flag() + " is missing.");
      }
    }
    check(settings);
    ProgressDisplay display =
        BackgroundCommand.mayRedraw()
            ? ProgressDisplay.bar(err())
            : ProgressDisplay.lines(err()::println);
    try (CommandSession session = CommandSession.open(spec().name(), verbose(), err())) {
      JobContext.run(
          session.spark(),
          settings,
          display,
          job -> {
            run(job);
            result.add("phase_seconds", InfoJson.seconds(job.progress().finish()));
            result.addWarnings(job.progress().warnings());
            return true;
          });
    }
    result.print(spec());
  }
}
