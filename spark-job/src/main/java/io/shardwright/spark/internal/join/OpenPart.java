package io.shardwright.spark.internal.join;

import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.spark.internal.read.PinnedVersion;
import java.nio.file.Path;
import java.util.BitSet;
import org.apache.spark.SparkFiles;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;

/** Opens a part for as long as the current task runs. */
public final class OpenPart {
  private OpenPart() {}

  /** Of a remote part, fetches the shards' directories, and then only what is read. */
  public static VersionSearcher open(PinnedVersion index, BitSet shards) {
    Path cache = index.storage().isLocal() ? null : Path.of(SparkFiles.getRootDirectory());
    VersionSearcher part =
        VersionSearcher.openShards(index.storage(), cache, index.manifest(), index.model(), shards);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> part.close());
    return part;
  }

  /** A join's queries read most of a part, so a remote one is copied at once, in long requests. */
  static VersionSearcher toSearch(PinnedVersion index, BitSet shards) {
    VersionSearcher part = open(index, shards);
    if (!index.storage().isLocal()) {
      part.fetchAll();
    }
    return part;
  }
}
