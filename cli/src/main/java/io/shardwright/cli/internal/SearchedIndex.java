package io.shardwright.cli.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Residency;
import io.shardwright.jobs.internal.settings.Amounts;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The arguments of a command that searches an index: which one, and where its bytes are kept. */
final class SearchedIndex extends IndexArguments {
  @Option(
      names = "--resident",
      paramLabel = "all|scan-tier|none",
      description = "How much of the index should stay in memory. Default: all.")
  private String resident = "all";

  @Option(
      names = "--cache",
      paramLabel = "DIR",
      description = "For S3: keep fetched ranges here, across restarts. Default: temporary files.")
  private @Nullable Path cache;

  @Option(
      names = "--cache-size",
      paramLabel = "SIZE",
      description = "For S3: the most disk that they take. Default: 10GB, or half of what is free.")
  private @Nullable String cacheSize;

  @Option(
      names = "--mirror",
      paramLabel = "DIR",
      description = "For S3: copy each version whole into this folder, in place of a cache.")
  private @Nullable Path mirror;

  VectorIndex open(OpenOptions options) {
    return isRemote()
        ? VectorIndex.open(Locations.store(location), options)
        : VectorIndex.open(Path.of(location), options);
  }

  boolean isRemote() {
    return Locations.isRemote(location);
  }

  OpenOptions openOptions() {
    if (version != null && version < 1) {
      throw new BadInputException("--version must be at least 1, not " + version + ".");
    }
    boolean hasCache = cache != null || cacheSize != null;
    if ((hasCache || mirror != null) && !isRemote()) {
      throw new BadInputException(
          location + " is on this machine.\nLeave out --cache, --cache-size and --mirror.");
    } else if (hasCache && mirror != null) {
      throw new BadInputException(
          "--mirror copies the whole index, and so has no cache.\nLeave out one or the other.");
    }
    OpenOptions options = OpenOptions.defaults().resident(residency());
    options = version == null ? options : options.version(version);
    options = cache == null ? options : options.cache(checked("--cache", cache));
    options = mirror == null ? options : options.mirror(checked("--mirror", mirror));
    try {
      return cacheSize == null ? options : options.cacheSize(Amounts.bytes(cacheSize));
    } catch (IllegalArgumentException e) {
      throw new BadInputException(
          "--cache-size must be a size of at least 1MB, such as 20GB, not \"" + cacheSize + "\".",
          e);
    }
  }

  private Residency residency() {
    return switch (resident) {
      case "all" -> Residency.ALL;
      case "scan-tier" -> Residency.SCAN_TIER;
      case "none" -> Residency.NONE;
      default ->
          throw new BadInputException(
              "--resident must be all, scan-tier or none, not \"" + resident + "\".");
    };
  }

  /** A path has lost the second slash of a URI. */
  private static Path checked(String flag, Path folder) {
    if (folder.toString().isEmpty() || folder.toString().matches("\\w\\w+:/.*")) {
      throw new BadInputException(flag + " must be a folder on this machine.");
    }
    return folder;
  }
}
