package io.shardwright.cli.internal;

import io.shardwright.console.internal.Program;
import io.shardwright.console.internal.versions.Folders;
import io.shardwright.console.internal.versions.HistoryCommand;
import io.shardwright.console.internal.versions.InfoCommand;
import io.shardwright.console.internal.versions.PullCommand;
import io.shardwright.console.internal.versions.RollbackCommand;
import io.shardwright.console.internal.versions.VacuumCommand;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.ObjectStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.loader.internal.source.IndexSource;
import java.nio.file.Path;
import java.util.function.Consumer;
import picocli.CommandLine.Command;

/** The entry point of {@code ./shardwright}. */
@Command(
    name = "shardwright",
    description = "Searches, serves and inspects vector indexes. To build one, use ./submit.",
    subcommands = {
      // One a line, in the order that --help shows them.
      SearchCommand.class,
      FetchCommand.class,
      ServeCommand.class,
      InfoCommand.class,
      VerifyCommand.class,
      PackCommand.class,
      EvalCommand.class,
      PlanCommand.class,
      HistoryCommand.class,
      RollbackCommand.class,
      VacuumCommand.class,
      PullCommand.class,
      DoctorCommand.class,
    })
public final class Main implements Folders {
  @Override
  public Storage open(String location, boolean singleWriter) {
    return Locations.isRemote(location)
        ? new ObjectStorage(Locations.store(location))
        : new LocalStorage(Path.of(location), singleWriter);
  }

  @Override
  public void read(String location, Consumer<Storage> reader) {
    try (IndexSource source = Locations.source(location)) {
      reader.accept(source.storage());
    }
  }

  /** Runs the command that the arguments name. */
  public static void main(String[] args) {
    Program.runAndExit(new Main(), args);
  }
}
