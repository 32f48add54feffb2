package io.shardwright.format.internal.manifest;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.lookup.LookupFile;
import io.shardwright.format.internal.lookup.LookupLayout;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardLinks;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Storage;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One version with its shards, deletes, links and lookups open. Shards are numbered as in {@link
 * Manifest#shards}. Thread-safe, but nobody may read while it is being closed.
 */
public final class Snapshot implements AutoCloseable {
  /** What {@link #find} returns for an id that is not there. */
  public static final long ABSENT = -1;

  private final Manifest manifest;
  private final @Nullable ShardReader[] shards;
  private final @Nullable Deletes[] deletes;
  private final @Nullable ShardLinks[] links;
  private final List<OpenSegment> segments = new ArrayList<>();

  // By what was checked when each was opened, so that the next version can share them.
  private final Map<String, ShardReader> openShards = new HashMap<>();
  private final Map<String, Deletes> openDeletes = new HashMap<>();
  private final Map<String, ShardLinks> openLinks = new HashMap<>();
  private final Map<String, LookupFile> openLookups = new HashMap<>();

  private record OpenSegment(int firstShard, LookupLayout layout, List<LookupFile> lookups) {}

  private Snapshot(Manifest manifest) {
    this.manifest = manifest;
    shards = new ShardReader[manifest.shards().size()];
    deletes = new Deletes[shards.length];
    links = new ShardLinks[shards.length];
  }

  public static Snapshot open(Storage storage, Manifest manifest) {
    return open(storage, manifest, null, null);
  }

  /**
   * Opens a version, or a part of it.
   *
   * @param subset the shards to open, or null for all
   * @param previous an open snapshot whose unchanged files are shared, not opened again
   */
  public static Snapshot open(
      Storage storage, Manifest manifest, @Nullable BitSet subset, @Nullable Snapshot previous) {
    return open(storage, manifest, subset, previous, true);
  }

  /**
   * Opens some shards with their deletes and links, but no lookups: {@link #find} finds nothing.
   */
  public static Snapshot openShards(Storage storage, Manifest manifest, BitSet subset) {
    return open(storage, manifest, subset, null, false);
  }

  private static Snapshot open(
      Storage storage,
      Manifest manifest,
      @Nullable BitSet subset,
      @Nullable Snapshot previous,
      boolean withLookups) {
    MappingLimit.checkOpen(storage.location(), manifest, subset);
    Snapshot snapshot = new Snapshot(manifest);
    try {
      int number = 0;
      for (Segment segment : manifest.segments()) {
        int firstShard = number;
        boolean isUsed = false;
        for (ShardFile shard : segment.shards()) {
          if (subset == null || subset.get(number)) {
            snapshot.openShard(storage, number, shard, previous);
            isUsed = true;
          }
          number++;
        }
        if (segment.hasLinks()) {
          snapshot.openLinks(storage, firstShard, segment, previous);
        }
        if (isUsed && withLookups) {
          snapshot.openLookups(storage, firstShard, segment, previous);
        }
      }
      return snapshot;
    } catch (RuntimeException e) {
      snapshot.close();
      throw e;
    }
  }

  private void openShard(
      Storage storage, int number, ShardFile shard, @Nullable Snapshot previous) {
    String key = key(shard.file()) + manifest.idType() + shard.rows() + '/' + shard.chunks();
    ShardReader known = previous == null ? null : previous.openShards.get(key);
    ShardReader reader =
        known != null
            ? known.retain()
            : ShardReader.open(storage, shard, manifest.fingerprint(), manifest.idType());
    shards[number] = reader;
    openShards.put(key, reader);

    FileRef bitmap = shard.deletes();
    String deletesKey = bitmap == null ? key : key + key(bitmap) + shard.deletedRows();
    Deletes knownDeletes = previous == null ? null : previous.openDeletes.get(deletesKey);
    Deletes opened =
        knownDeletes != null
            ? knownDeletes.retain()
            : Deletes.open(storage, shard, manifest.fingerprint());
    deletes[number] = opened;
    openDeletes.put(deletesKey, opened);
  }

  private void openLinks(
      Storage storage, int firstShard, Segment segment, @Nullable Snapshot previous) {
    long chunks = segment.firstChunk(segment.shards().size());
    long firstChunk = 0;
    LinkLayout common = null;
    for (int i = 0; i < segment.shards().size(); i++) {
      ShardFile shard = segment.shards().get(i);
      if (isOpen(firstShard + i)) {
        FileRef file = segment.links().get(i);
        String key = key(file) + shard.rows();
        ShardLinks known = previous == null ? null : previous.openLinks.get(key);
        ShardLinks opened =
            known != null
                ? known.retain()
                : ShardLinks.open(storage, file, manifest.fingerprint(), shard.rows());
        openLinks.put(key, opened);
        links[firstShard + i] = opened;
        LinkLayout layout = opened.layout();
        common = common == null ? layout : common;
        // The first use of a record's equals would cost a new JVM tens of milliseconds.
        if (layout.degree() != segment.linkDegree()
            || layout.chunks() != chunks
            || layout.linkBytes() != common.linkBytes()
            || layout.rowBits() != common.rowBits()
            || opened.firstChunk() != firstChunk
            || !addressesEveryRow(layout, shard(firstShard + i))) {
          throw opened.corrupt("the links are not those of their shard");
        }
      }
      firstChunk += shard.chunks();
    }
  }

  private static boolean addressesEveryRow(LinkLayout layout, ShardReader shard) {
    for (int chunk = 0; chunk < shard.chunks(); chunk++) {
      if (shard.rows(chunk) > 1 << layout.rowBits()) {
        return false;
      }
    }
    return true;
  }

  private void openLookups(
      Storage storage, int firstShard, Segment segment, @Nullable Snapshot previous) {
    OpenSegment open = new OpenSegment(firstShard, segment.layout(), new ArrayList<>());
    segments.add(open);
    for (FileRef ref : segment.lookups()) {
      int partition = open.lookups.size();
      String key = key(ref) + partition + '/' + open.layout.partitions() + '/' + open.layout.rows();
      LookupFile known = previous == null ? null : previous.openLookups.get(key);
      LookupFile lookup =
          known != null
              ? known.retain()
              : LookupFile.open(storage, ref, manifest.fingerprint(), open.layout, partition);
      openLookups.put(key, lookup);
      open.lookups.add(lookup);
    }
  }

  private String key(FileRef ref) {
    return ref.name() + ref.length() + '/' + ref.checksum() + '/' + manifest.fingerprint() + '/';
  }

  public Manifest manifest() {
    return manifest;
  }

  /** The number of shards in the version, open or not. */
  public int shards() {
    return shards.length;
  }

  public boolean isOpen(int shard) {
    return shards[shard] != null;
  }

  public ShardReader shard(int shard) {
    return required(shards[shard], shard);
  }

  /** A shard's deleted rows; empty if it has none. */
  public Deletes deletes(int shard) {
    return required(deletes[shard], shard);
  }

  /** An open shard's links, or null if its segment has none. */
  public @Nullable ShardLinks links(int shard) {
    return links[shard];
  }

  /** The address of the live row with this id in the open shards, or {@link #ABSENT}. */
  public long find(byte[] id) {
    long hash = Ids.hash(id);
    ShardColumn ids = new ShardColumn();
    for (OpenSegment segment : segments) {
      LookupFile lookup = segment.lookups.get(segment.layout.partition(hash));
      for (int at = lookup.firstCandidate(hash); lookup.isCandidate(at, hash); at++) {
        long entry = lookup.entry(at);
        int shard = segment.firstShard + segment.layout.shard(entry);
        int row = segment.layout.row(entry);
        if (isOpen(shard) && !deletes(shard).isDeleted(row)) {
          ShardReader reader = shard(shard);
          int chunk = reader.chunkOf(row);
          if (reader.ids(chunk, ids).matches(row - reader.firstRow(chunk), id)) {
            return address(shard, row);
          }
        }
      }
    }
    return ABSENT;
  }

  public static long address(int shard, int row) {
    return (long) shard << Integer.SIZE | row;
  }

  public static int shardOf(long address) {
    return (int) (address >>> Integer.SIZE);
  }

  public static int rowOf(long address) {
    return (int) address;
  }

  /** Checks every byte of the open files against their checksums. */
  public void verifyChecksums() {
    for (int shard = 0; shard < shards.length; shard++) {
      if (isOpen(shard)) {
        shard(shard).verifyChecksums();
        deletes(shard).verifyChecksums();
      }
    }
    for (ShardLinks file : openLinks.values()) {
      file.verifyChecksums();
    }
    for (LookupFile lookup : openLookups.values()) {
      lookup.verifyChecksums();
    }
  }

  /** The lookup files of a segment, in a snapshot of all shards. */
  List<LookupFile> lookups(int segment) {
    return segments.get(segment).lookups;
  }

  @Override
  public void close() {
    for (ShardReader shard : openShards.values()) {
      shard.close();
    }
    for (Deletes bitmap : openDeletes.values()) {
      bitmap.close();
    }
    for (LookupFile lookup : openLookups.values()) {
      lookup.close();
    }
    for (ShardLinks file : openLinks.values()) {
      file.close();
    }
    openLinks.clear();
    openShards.clear();
    openDeletes.clear();
    openLookups.clear();
  }

  private static <T> T required(@Nullable T part, int shard) {
    if (part == null) {
      throw new IllegalArgumentException("shard " + shard + " is not open");
    }
    return part;
  }
}
