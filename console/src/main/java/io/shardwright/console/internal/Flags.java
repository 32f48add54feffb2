package io.shardwright.console.internal;

import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.Setting.Arity;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import java.util.List;
import picocli.CommandLine.Model.ArgGroupSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Settings as the flags of a picocli command. */
final class Flags {
  private Flags() {}

  /** Gives the command a flag for each setting, under a heading for each group. */
  static void add(CommandSpec command, List<SettingGroup> groups) {
    int order = 0;
    for (SettingGroup group : groups) {
      ArgGroupSpec.Builder section =
          ArgGroupSpec.builder()
              .heading("%n" + group.title() + ":%n")
              .validate(false)
              .order(++order);
      for (Setting<?> setting : group.settings()) {
        section.addArg(option(setting).order(++order).build());
      }
      command.addArgGroup(section.build());
    }
  }

  /** The values on the command line that the command has just parsed. */
  static Settings read(CommandSpec command, List<SettingGroup> groups) {
    Settings settings = Settings.NONE;
    for (SettingGroup group : groups) {
      for (Setting<?> setting : group.settings()) {
        for (String text : command.findOption(setting.flag()).stringValues()) {
          settings = settings.withText(setting, text);
        }
      }
    }
    return settings;
  }

  private static OptionSpec.Builder option(Setting<?> setting) {
    String description = setting.description();
    if (setting.arity() != Arity.NONE && setting.fallback() != null) {
      description += " Default: " + setting.fallback() + ".";
    }

    OptionSpec.Builder option =
        OptionSpec.builder(setting.flag()).description(description.replace("%", "%%"));
    return switch (setting.arity()) {
      case NONE -> option.type(boolean.class);
      case ONE -> option.type(String.class).paramLabel(setting.label());
      case MANY -> option.type(String[].class).paramLabel(setting.label());
    };
  }
}
