package io.shardwright.cli.internal;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.loader.internal.source.IndexSource;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments of a command that reads one version of an index. */
sealed class IndexArguments permits SearchedIndex {
  @Parameters(
      index = "0",
      paramLabel = "DIR",
      description = "The index's folder, a packed file, or s3://BUCKET/FOLDER.")
  String location;

  @Option(
      names = "--version",
      paramLabel = "N",
      description = "The index's version. Default: the latest.")
  @Nullable Long version;

  IndexSource source() {
    return Locations.source(location);
  }

  Manifest manifestIn(Storage storage) {
    Repository repository = new Repository(storage);
    return version == null ? repository.head() : repository.read(version);
  }
}
