package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.file.FileRef;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * What a manifest knows of a shard.
 *
 * @param rows the rows in the file, deleted ones included
 * @param firstCluster the cluster of the first chunk; chunks are in the order of their clusters
 * @param deletes the bitmap of deleted rows, or null if there are none
 */
public record ShardFile(
    FileRef file,
    int rows,
    int chunks,
    int firstCluster,
    int lastCluster,
    @Nullable FileRef deletes,
    int deletedRows)
    implements Serializable {

  public ShardFile {
    if (chunks < 1
        || rows < chunks
        || firstCluster < 0
        || lastCluster < firstCluster
        || deletedRows < 0
        || deletedRows > rows
        || (deletes == null) != (deletedRows == 0)) {
      throw new IllegalArgumentException("the counts of " + file.name() + " are impossible");
    }
  }

  public int liveRows() {
    return rows - deletedRows;
  }

  ShardFile withDeletes(@Nullable FileRef bitmap, int count) {
    return new ShardFile(file, rows, chunks, firstCluster, lastCluster, bitmap, count);
  }
}
