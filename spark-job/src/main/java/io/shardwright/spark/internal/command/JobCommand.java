package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.SettingsCommand;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import java.util.List;

/** A subcommand whose flags are its settings, and which runs in a Spark session. */
public abstract class JobCommand extends SettingsCommand {

  private final List<Setting<?>> required;

  /** A missing one of the {@code required} settings is refused before Spark starts. */
  protected JobCommand(List<SettingGroup> groups, Setting<?>... required) {
    super(groups);
    this.required = List.of(required);
  }

  /** Does the job, and prints its summary to {@link #err()}. */
  protected abstract void run(JobContext job);

  /** Refuses what can be seen to be wrong before Spark starts. */
  protected void check(Settings settings) {}

  @Override
  protected final void run() {
    Settings settings = settings();
    for (Setting<?> setting : required) {
      if (!settings.isGiven(setting)) {
        throw badUsage(setting.flag() + " is missing.");
      }
    }
    check(settings);
    // The launcher can tell whether standard error is a terminal; Java can't.
    ProgressDisplay display =
        "1".equals(System.getenv("SHARDWRIGHT_TERMINAL"))
            ? ProgressDisplay.bar(err())
            : ProgressDisplay.lines(err()::println);
    try (CommandSession session = CommandSession.open(spec().name(), verbose(), err())) {
      JobContext.run(
          session.spark(),
          settings,
          display,
          job -> {
            run(job);
            return true;
          });
    }
  }
}
