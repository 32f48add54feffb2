package io.shardwright.jobs.internal.report;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Storage;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;

/** Where a version's rows and bytes are, from the directories of its shards. */
public final class Occupancy {
  /** What bytes are spent on. */
  public enum Use {
    SCAN("Scan tier"),
    DELTA("Delta tier"),
    LINKS("Links"),
    IDS("Ids"),
    ATTRIBUTES("Attributes"),
    LOOKUP("Id lookup"),
    MODEL("Model"),
    OTHER("Other");

    final String label;

    Use(String label) {
      this.label = label;
    }
  }

  private final long[] listRows;
  private final Map<Use, Long> bytes = new EnumMap<>(Use.class);

  Occupancy(Storage storage, Manifest manifest, int lists) {
    listRows = new long[lists];
    Arrays.stream(Use.values()).forEach(use -> bytes.put(use, 0L));
    // Each shard costs a few round trips on an object store.
    manifest.shards().parallelStream().forEach(shard -> read(storage, manifest, shard));
    Arrays.sort(listRows);
    for (Segment segment : manifest.segments()) {
      add(Use.LOOKUP, segment.lookups().stream().mapToLong(FileRef::length).sum());
      add(Use.LINKS, segment.links().stream().mapToLong(FileRef::length).sum());
    }
    add(Use.MODEL, manifest.model().length());
    add(Use.OTHER, manifest.bytes() - bytes.values().stream().mapToLong(Long::longValue).sum());
  }

  private void read(Storage storage, Manifest manifest, ShardFile file) {
    try (ShardReader shard =
        ShardReader.open(storage, file, manifest.fingerprint(), manifest.idType())) {
      if (file.lastCluster() >= listRows.length) {
        throw shard.corrupt("the shard has a list that the model lacks");
      }
      count(shard);
    }
  }

  private synchronized void count(ShardReader shard) {
    for (int list = 0; list < shard.chunks(); list++) {
      listRows[shard.cluster(list)] += shard.rows(list);
      add(Use.SCAN, shard.length(list, Part.SCAN));
      add(Use.DELTA, shard.length(list, Part.DELTA));
      add(Use.IDS, shard.length(list, Part.IDS));
      add(Use.ATTRIBUTES, shard.length(list, Part.ATTRIBUTES));
    }
  }

  private void add(Use use, long more) {
    bytes.merge(use, more, Long::sum);
  }

  /** The bytes of each use. They add up to the version's size. */
  public Map<Use, Long> bytes() {
    return new EnumMap<>(bytes);
  }

  /** The rows that each list stores, deleted ones included, from the fewest up. */
  long[] listRows() {
    return listRows.clone();
  }

  /** The rows of the list at this place between the smallest, 0, and the largest, 1. */
  public long listRowsAt(double quantile) {
    return listRows[(int) Math.round(quantile * (listRows.length - 1))];
  }

  public long emptyLists() {
    return Arrays.stream(listRows).filter(rows -> rows == 0).count();
  }

  /** The size of a random row's list over the mean size: 1 where all are equal. */
  public double imbalance() {
    double rows = (double) Arrays.stream(listRows).sum();
    double squares = Arrays.stream(listRows).mapToDouble(size -> (double) size * size).sum();
    return rows == 0 ? 1 : squares * listRows.length / (rows * rows);
  }
}
