package io.shardwright.loader.internal.source;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.shard.ShardFile;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The files that a snapshot maps. */
public final class SearchedFiles {
  private SearchedFiles() {}

  /** Those of some shards, or with null of all. */
  public static List<FileRef> of(Manifest manifest, @Nullable BitSet shards, boolean withLookups) {
    List<FileRef> files = new ArrayList<>();
    int number = 0;
    for (Segment segment : manifest.segments()) {
      int before = files.size();
      for (int i = 0; i < segment.shards().size(); i++, number++) {
        if (shards == null || shards.get(number)) {
          ShardFile shard = segment.shards().get(i);
          files.add(shard.file());
          if (segment.hasLinks()) {
            files.add(segment.links().get(i));
          }
          if (shard.deletes() != null) {
            files.add(shard.deletes());
          }
        }
      }
      if (withLookups && files.size() > before) {
        files.addAll(segment.lookups());
      }
    }
    return files;
  }
}
