package io.shardwright.format.internal.update;

import static java.util.stream.Collectors.joining;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.lookup.LookupFile;
import io.shardwright.format.internal.lookup.LookupLayout;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Storage;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongFunction;
import java.util.stream.IntStream;

/**
 * Shards of one model, numbered across their segments, which may lie in several folders. It holds
 * no open file, so it can travel to a task, which opens only what it needs. Immutable.
 */
public final class ShardSet implements Serializable {
  private static final long serialVersionUID = 1L;

  private final long fingerprint;
  private final IdType idType;
  private final List<Placed> segments;
  private final List<ShardFile> files = new ArrayList<>();
  private final List<Storage> folders = new ArrayList<>();

  private record Placed(Storage folder, Segment segment) implements Serializable {}

  /** A row whose lookup entry has the hash bits of {@code id}. */
  public record Candidate(int row, byte[] id) implements Serializable {}

  private record Hashed(long hash, byte[] id) {}

  private ShardSet(long fingerprint, IdType idType, List<Placed> segments) {
    this.fingerprint = fingerprint;
    this.idType = idType;
    this.segments = segments;
    for (Placed placed : segments) {
      files.addAll(placed.segment.shards());
      folders.addAll(Collections.nCopies(placed.segment.shards().size(), placed.folder));
    }
  }

  /** A version's shards, numbered as in {@link Manifest#shards}. */
  public static ShardSet of(Storage folder, Manifest version) {
    return of(folder, version, version.segments());
  }

  /** Other segments, of the model and the id type of {@code version}. */
  static ShardSet of(Storage folder, Manifest version, List<Segment> segments) {
    return new ShardSet(version.fingerprint(), version.idType(), List.of()).plus(folder, segments);
  }

  ShardSet plus(Storage folder, List<Segment> more) {
    List<Placed> all = new ArrayList<>(segments);
    more.forEach(segment -> all.add(new Placed(folder, segment)));
    return new ShardSet(fingerprint, idType, all);
  }

  public List<Integer> numbers() {
    return IntStream.range(0, files.size()).boxed().toList();
  }

  /** The most lookup files that any segment has. */
  public int lookupPartitions() {
    return segments.stream().mapToInt(placed -> placed.segment.lookups().size()).max().orElse(1);
  }

  ShardFile file(int shard) {
    return files.get(shard);
  }

  Storage folder(int shard) {
    return folders.get(shard);
  }

  public ShardReader open(int shard) {
    return ShardReader.open(folder(shard), file(shard), fingerprint, idType);
  }

  public Deletes openDeletes(int shard) {
    return Deletes.open(folder(shard), file(shard), fingerprint);
  }

  public List<byte[]> liveIds(int shard) {
    List<byte[]> live = new ArrayList<>();
    ShardColumn ids = new ShardColumn();
    try (ShardReader reader = open(shard);
        Deletes deletes = openDeletes(shard)) {
      for (int list = 0; list < reader.chunks(); list++) {
        reader.checkedIds(list, ids);
        for (int row = 0; row < ids.rows(); row++) {
          if (!deletes.isDeleted(reader.firstRow(list) + row)) {
            live.add(ids.get(row));
          }
        }
      }
    }
    return live;
  }

  /** The rows that may have these ids, by shard. Reads only the lookup files that they fall in. */
  public Map<Integer, List<Candidate>> candidates(List<byte[]> ids) {
    List<Hashed> sorted =
        ids.stream()
            .map(id -> new Hashed(Ids.hash(id), id))
            .sorted((a, b) -> Long.compareUnsigned(a.hash, b.hash))
            .toList();
    Map<Integer, List<Candidate>> found = new TreeMap<>();
    int firstShard = 0;
    for (Placed placed : segments) {
      search(placed, firstShard, sorted, found);
      firstShard += placed.segment.shards().size();
    }
    return found;
  }

  private void search(
      Placed placed, int firstShard, List<Hashed> sorted, Map<Integer, List<Candidate>> found) {
    LookupLayout layout = placed.segment.layout();
    for (int next = 0; next < sorted.size(); ) {
      int partition = layout.partition(sorted.get(next).hash);
      FileRef ref = placed.segment.lookups().get(partition);
      try (LookupFile lookup =
          LookupFile.open(placed.folder, ref, fingerprint, layout, partition)) {
        int end = next;
        while (end < sorted.size() && layout.partition(sorted.get(end).hash) == partition) {
          end++;
        }
        LongFunction<long[]> entries = lookup.checkedSearch(end - next);
        for (; next < end; next++) {
          Hashed id = sorted.get(next);
          for (long entry : entries.apply(id.hash)) {
            found
                .computeIfAbsent(firstShard + layout.shard(entry), shard -> new ArrayList<>())
                .add(new Candidate(layout.row(entry), id.id));
          }
        }
      }
    }
  }

  /** The candidates that are live and do have their id. Reads each of their lists once. */
  public BitSet confirm(int shard, List<Candidate> candidates) {
    BitSet rows = new BitSet();
    ShardColumn ids = new ShardColumn();
    try (ShardReader reader = open(shard);
        Deletes deletes = openDeletes(shard)) {
      int list = -1;
      for (Candidate candidate :
          candidates.stream().sorted(Comparator.comparingInt(Candidate::row)).toList()) {
        if (reader.chunkOf(candidate.row) != list) {
          list = reader.chunkOf(candidate.row);
          reader.checkedIds(list, ids);
        }
        if (!deletes.isDeleted(candidate.row)
            && ids.matches(candidate.row - reader.firstRow(list), candidate.id)) {
          rows.set(candidate.row);
        }
      }
    }
    return rows;
  }

  public IdType idType() {
    return idType;
  }

  /** The ids of some of a shard's rows. Reads only the chunks that they lie in. */
  List<byte[]> ids(int shard, BitSet rows) {
    List<byte[]> found = new ArrayList<>();
    ShardColumn ids = new ShardColumn();
    try (ShardReader reader = open(shard)) {
      int chunk = -1;
      for (int row = rows.nextSetBit(0); row >= 0; row = rows.nextSetBit(row + 1)) {
        if (reader.chunkOf(row) != chunk) {
          chunk = reader.chunkOf(row);
          reader.checkedIds(chunk, ids);
        }
        found.add(ids.get(row - reader.firstRow(chunk)));
      }
    }
    return found;
  }

  public List<String> idsAsText(int shard, BitSet rows) {
    return ids(shard, rows).stream().map(id -> Ids.toText(idType, id)).toList();
  }

  /** A few of the ids of a shard's rows, quoted for a message. */
  String examples(int shard, BitSet rows) {
    try (ShardReader reader = open(shard)) {
      return rows.stream()
          .limit(5)
          .mapToObj(row -> '"' + Ids.toText(idType, reader.id(row)) + '"')
          .collect(joining(", "));
    }
  }
}
