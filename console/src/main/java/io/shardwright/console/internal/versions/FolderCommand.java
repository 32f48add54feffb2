package io.shardwright.console.internal.versions;

import io.shardwright.console.internal.SettingsCommand;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.jobs.internal.settings.SettingGroup;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** A command on one index, named as either launcher's other commands name theirs. */
abstract class FolderCommand extends SettingsCommand {
  @ParentCommand private Folders launcher;

  @Parameters(arity = "0..1", paramLabel = "DIR", description = "The index's folder.")
  private @Nullable String positional;

  @Option(names = "--index", paramLabel = "DIR", description = "The same, as a flag.")
  private @Nullable String named;

  FolderCommand(SettingGroup... groups) {
    super(List.of(groups));
  }

  final Folders launcher() {
    return launcher;
  }

  final Storage folder(boolean singleWriter) {
    return launcher.open(location(), singleWriter);
  }

  final String location() {
    String location = named != null ? named : positional;
    if (location == null || location.isEmpty() || (named != null && positional != null)) {
      throw badUsage("Name the index's folder, once.");
    }
    return location;
  }
}
