package io.shardwright.format.internal.manifest;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.lookup.LookupLayout;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.shard.ShardFile;
import java.io.Serializable;
import java.util.List;
import java.util.stream.Stream;

/**
 * The shards that one job wrote, their id lookup files by partition, and their links. Lookups and
 * links number rows across the shards, so the shards keep their order for ever.
 *
 * @param linkDegree the links of each row, or 0
 * @param links a file for each shard, or none
 */
public record Segment(
    List<ShardFile> shards, List<FileRef> lookups, int linkDegree, List<FileRef> links)
    implements Serializable {
  public Segment {
    if (shards.isEmpty() || lookups.isEmpty()) {
      throw new IllegalArgumentException("a segment needs a shard and a lookup file");
    }
    if (linkDegree < 0
        || linkDegree > LinkLayout.MAX_DEGREE
        || links.size() != (linkDegree == 0 ? 0 : shards.size())) {
      throw new IllegalArgumentException("a segment has links for all of its shards or for none");
    }
    shards = List.copyOf(shards);
    lookups = List.copyOf(lookups);
    links = List.copyOf(links);
  }

  /** A segment without links. */
  public Segment(List<ShardFile> shards, List<FileRef> lookups) {
    this(shards, lookups, 0, List.of());
  }

  public boolean hasLinks() {
    return linkDegree > 0;
  }

  public Segment withLinks(int degree, List<FileRef> files) {
    return new Segment(shards, lookups, degree, files);
  }

  public Segment withoutLinks() {
    return new Segment(shards, lookups);
  }

  /** This segment with other deletes in the same shards. */
  public Segment withShards(List<ShardFile> marked) {
    return new Segment(marked, lookups, linkDegree, links);
  }

  public LookupLayout layout() {
    return new LookupLayout(shards, lookups.size());
  }

  /** The number in the segment of a shard's first chunk; after the last shard, their count. */
  public long firstChunk(int shard) {
    long chunks = 0;
    for (ShardFile earlier : shards.subList(0, shard)) {
      chunks += earlier.chunks();
    }
    return chunks;
  }

  /** The rows in the files, deleted ones included. */
  public long storedRows() {
    long rows = 0;
    for (ShardFile shard : shards) {
      rows += shard.rows();
    }
    return rows;
  }

  /** The length of the shards, lookups and links. */
  public long bytes() {
    return Stream.of(shards.stream().map(ShardFile::file), lookups.stream(), links.stream())
        .flatMap(files -> files)
        .mapToLong(FileRef::length)
        .sum();
  }

  public long liveRows() {
    long rows = 0;
    for (ShardFile shard : shards) {
      rows += shard.liveRows();
    }
    return rows;
  }
}
