package io.shardwright.cli.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.internal.source.IndexSource;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments of a command that reads one version of an index. */
final class IndexArguments {
  @Parameters(
      index = "0",
      paramLabel = "DIR",
      description = "The index's folder, or a packed file.")
  Path path;

  @Option(
      names = "--version",
      paramLabel = "N",
      description = "The index's version. Default: the latest.")
  @Nullable Long version;

  IndexSource open() {
    return IndexSource.of(path);
  }

  OpenOptions openOptions() {
    if (version != null && version < 1) {
      throw new BadInputException("--version must be at least 1, not " + version + ".");
    }
    return version == null ? OpenOptions.defaults() : OpenOptions.defaults().version(version);
  }

  Manifest manifestIn(Storage storage) {
    Repository repository = new Repository(storage);
    return version == null ? repository.head() : repository.read(version);
  }
}
