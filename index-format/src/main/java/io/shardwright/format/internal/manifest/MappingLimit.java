package io.shardwright.format.internal.manifest;

import io.shardwright.format.BadInputException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.shard.ShardFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A search maps every file of a version, and Linux gives a process 65,530 mappings by default. A
 * JVM that has used them all crashes when it next needs memory.
 */
public final class MappingLimit {
  /** What is left is for the JVM and the program around the index. */
  public static final int MAX_MAPPINGS = 60_000;

  private static final int KEPT_FREE = 5_000;
  private static final Path OF_THIS_MACHINE = Path.of("/proc/sys/vm/max_map_count");

  private MappingLimit() {}

  /** Refuses to commit a version that a machine with the default limit could not open. */
  static void checkCommit(String location, Manifest next) {
    long mappings = mappings(next, null);
    if (mappings > MAX_MAPPINGS) {
      throw new BadInputException(
          "%s: the new version would need %s memory mappings for its %s shards, and a search can count on %s. Nothing was committed.\nCompact the index, or write fewer --shards."
              .formatted(location, mappings, next.shards().size(), MAX_MAPPINGS));
    }
  }

  /**
   * Refuses to map shards, or with null all, of a version such as an older release wrote, if this
   * machine has no room for them.
   */
  static void checkOpen(String location, Manifest version, @Nullable BitSet shards) {
    long mappings = mappings(version, shards);
    if (mappings > MAX_MAPPINGS && mappings > limitHere() - KEPT_FREE) {
      throw new ShardwrightException(
          location
              + ": the version needs "
              + mappings
              + " memory mappings, more than this machine can spare.\nCompact the index, or raise vm.max_map_count.");
    }
  }

  private static long mappings(Manifest version, @Nullable BitSet subset) {
    long mappings = 0;
    int number = 0;
    for (Segment segment : version.segments()) {
      for (int i = 0; i < segment.shards().size(); i++, number++) {
        if (subset == null || subset.get(number)) {
          ShardFile shard = segment.shards().get(i);
          mappings += of(shard.file()) + (shard.deletes() == null ? 0 : 1);
          mappings += segment.hasLinks() ? of(segment.links().get(i)) : 0;
        }
      }
      mappings += segment.lookups().size();
    }
    return mappings;
  }

  /** A file of over 2 GiB takes a mapping for each further GiB. */
  private static long of(FileRef file) {
    return Math.max(1, file.length() >>> 30);
  }

  private static long limitHere() {
    try {
      // A file of /proc claims to be empty, and is read in one piece or not at all.
      List<String> lines = Files.readAllLines(OF_THIS_MACHINE);
      return lines.isEmpty() ? Long.MAX_VALUE : Long.parseLong(lines.get(0).strip());
    } catch (IOException | NumberFormatException notLinux) {
      return Long.MAX_VALUE;
    }
  }
}
