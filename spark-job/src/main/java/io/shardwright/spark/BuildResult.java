package io.shardwright.spark;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.jobs.internal.BuiltVersion;
import java.time.Duration;
import java.util.Map;

/** The version of an index that a build committed. Immutable. */
public final class BuildResult {
  private final Manifest manifest;
  private final int lists;
  private final boolean isRerun;

  BuildResult(BuiltVersion outcome) {
    manifest = outcome.manifest();
    lists = outcome.model().clusters();
    isRerun = outcome.isRerun();
  }

  /** {@return the version's number, which is 1 in a new folder} */
  public long version() {
    return manifest.version();
  }

  /** {@return the rows that were indexed} */
  public long rows() {
    return manifest.liveRows();
  }

  /** {@return the other rows of the input, which a Parquet file in the index lists} */
  public long rowsSetAside() {
    return Long.parseLong(manifest.properties().getOrDefault(BuildProperties.ROWS_SET_ASIDE, "0"));
  }

  /** {@return the lists that the rows are divided into, one for each centroid} */
  public int lists() {
    return lists;
  }

  /** {@return the files that the lists are spread over} */
  public int shards() {
    return manifest.shards().size();
  }

  /** {@return the length of all the version's files} */
  public long bytes() {
    return manifest.bytes();
  }

  /** {@return the time of each phase, in order; a later release may have other phases} */
  public Map<String, Duration> phaseTimes() {
    return BuildProperties.phaseTimes(manifest);
  }

  /** {@return whether a run with the same {@code job-id} had committed, so this one did nothing} */
  public boolean wasAlreadyCommitted() {
    return isRerun;
  }

  @Override
  public String toString() {
    return "version " + version() + ": " + rows() + " rows, " + bytes() + " bytes";
  }
}
