package io.shardwright.console.internal;

import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import java.util.List;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** A subcommand whose flags are the settings of some groups. */
public abstract class SettingsCommand extends Subcommand {
  private final List<SettingGroup> groups;

  protected SettingsCommand(List<SettingGroup> groups) {
    this.groups = groups;
  }

  public final List<SettingGroup> groups() {
    return groups;
  }

  /** The values on the command line. */
  protected final Settings settings() {
    return Flags.read(spec(), groups);
  }

  @Spec
  final void declareFlags(CommandSpec spec) {
    Flags.add(spec, groups);
  }
}
