package io.shardwright.cli.internal.python;

import io.shardwright.cli.internal.Locations;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import java.util.Arrays;

/** The parts of opening an index that Python can't say by itself. */
public final class Opening {
  private Opening() {}

  public static VectorIndex open(String location, OpenOptions options) {
    return Locations.isRemote(location)
        ? VectorIndex.open(Locations.store(location), options)
        : VectorIndex.open(Path.of(location), options);
  }

  /** A Python predicate would be called from the reloading thread, and take the GIL there. */
  public static OpenOptions withShards(OpenOptions options, int[] shards) {
    return options.shards(shard -> Arrays.stream(shards).anyMatch(own -> own == shard));
  }
}
