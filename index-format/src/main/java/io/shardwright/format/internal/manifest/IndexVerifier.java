package io.shardwright.format.internal.manifest;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.lookup.LookupFile;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.Storage;
import java.util.List;

/**
 * Checks every checksum and invariant of a version, in memory that grows only with one column of
 * one shard. The first damage ends it with an {@code IndexFileException}.
 */
public final class IndexVerifier {
  /** The checks that need the model. They throw {@code ShardReader.corrupt}. */
  @FunctionalInterface
  public interface CodecChecks {
    void checkList(ShardReader shard, int chunk);
  }

  /** What was checked. */
  public record Summary(long version, int files, long bytes, long rows) {}

  private final Snapshot snapshot;
  private final Manifest manifest;
  private final CodecChecks codec;
  private final Span span = new Span();
  private final ShardColumn ids = new ShardColumn();
  private final ShardColumn attributes = new ShardColumn();
  private final AttributeCursor cursor;

  private IndexVerifier(Snapshot snapshot, CodecChecks codec) {
    this.snapshot = snapshot;
    this.manifest = snapshot.manifest();
    this.codec = codec;
    this.cursor = new AttributeCursor(manifest.attributes());
  }

  /** Verifies a version, and that the folder's other manifests are its history. */
  public static Summary verify(Storage storage, Manifest manifest, CodecChecks codec) {
    checkHistory(new Repository(storage));
    for (FileRef file : manifest.files()) {
      PinnedFiles.verify(storage, file, manifest.fingerprint());
    }
    try (Snapshot snapshot = Snapshot.open(storage, manifest)) {
      new IndexVerifier(snapshot, codec).checkSegments();
      LinkVerifier.verify(snapshot);
    }
    return new Summary(
        manifest.version(), manifest.files().size(), manifest.bytes(), manifest.liveRows());
  }

  private static void checkHistory(Repository repository) {
    Manifest previous = null;
    for (long version : repository.versions()) {
      Manifest next = repository.find(version);
      if (previous != null
          && next != null
          && previous.version() == version - 1
          && !next.parentId().equals(previous.id())
          && !next.parentId().equals(Manifest.NO_PARENT)) {
        throw new CorruptIndexException(
            repository.location(version - 1),
            "version "
                + version
                + " does not follow from this, so one of the two is another index's");
      }
      previous = next;
    }
  }

  private void checkSegments() {
    for (int segment = 0; segment < manifest.segments().size(); segment++) {
      checkOrder(snapshot.lookups(segment), manifest.segments().get(segment).layout().rows());
    }
    int number = 0;
    for (int segment = 0; segment < manifest.segments().size(); segment++) {
      var layout = manifest.segments().get(segment).layout();
      List<LookupFile> lookups = snapshot.lookups(segment);
      for (int shard = 0; shard < manifest.segments().get(segment).shards().size(); shard++) {
        int inSegment = shard;
        checkShard(
            number++,
            (hash, row) -> {
              LookupFile lookup = lookups.get(layout.partition(hash));
              if (!lookup.contains(layout.entry(hash, inSegment, row))) {
                throw lookup.corrupt("the lookup lacks a row of its segment");
              }
            });
      }
    }
  }

  /** With as many distinct entries as rows, and one for each row, there is none to spare. */
  private static void checkOrder(List<LookupFile> lookups, long rows) {
    long entries = 0;
    for (LookupFile lookup : lookups) {
      entries += lookup.size();
      for (int at = 1; at < lookup.size(); at++) {
        if (lookup.entry(at - 1) >= lookup.entry(at)) {
          throw lookup.corrupt("the entries are out of order");
        }
      }
    }
    if (entries != rows) {
      throw lookups
          .get(0)
          .corrupt("the segment has " + rows + " rows and " + entries + " lookup entries");
    }
  }

  private void checkShard(int number, EntryCheck entries) {
    ShardReader shard = snapshot.shard(number);
    for (int chunk = 0; chunk < shard.chunks(); chunk++) {
      shard.checkedPart(chunk, Part.SCAN, span);
      shard.checkedPart(chunk, Part.DELTA, span);
      shard.checkedIds(chunk, ids);
      shard.checkedAttributes(chunk, attributes);
      codec.checkList(shard, chunk);
      for (int i = 0; i < ids.rows(); i++) {
        attributes.attributes(i, cursor).values();
        byte[] id = ids.get(i);
        int row = shard.firstRow(chunk) + i;
        entries.require(Ids.hash(id), row);
        if (!snapshot.deletes(number).isDeleted(row)
            && snapshot.find(id) != Snapshot.address(number, row)) {
          throw shard.corrupt("id " + Ids.toText(manifest.idType(), id) + " is in the index twice");
        }
      }
    }
    shard.attributeIndexes().verify(manifest.attributes());
  }

  private interface EntryCheck {
    void require(long hash, int row);
  }
}
