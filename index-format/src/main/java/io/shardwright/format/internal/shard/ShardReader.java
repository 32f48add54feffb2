package io.shardwright.format.internal.shard;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.Checksums;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StoredFile;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * An open shard. Opening reads and checks only the directory. Every part lies within the file, but
 * whether its length suits its rows is for the codec to check. Thread-safe.
 */
public final class ShardReader implements AutoCloseable {
  private final FrameReader frame;
  private final StoredFile file;
  private final Directory directory;

  private ShardReader(FrameReader frame, ShardFile shard, IdType idType) {
    this.frame = frame;
    this.file = frame.file();
    long start = frame.offset(Directory.LISTS_SECTION);
    directory =
        new Directory(
            frame.source(Directory.SECTION), start, start + frame.length(Directory.LISTS_SECTION));
    if (lists() != shard.lists()
        || rows() != shard.rows()
        || directory.idBytes != Ids.fixedBytes(idType)
        || cluster(0) != shard.firstCluster()
        || cluster(lists() - 1) != shard.lastCluster()) {
      throw corrupt("the shard's directory disagrees with the manifest");
    }
  }

  public static ShardReader open(
      Storage storage, ShardFile shard, long fingerprint, IdType idType) {
    FrameReader frame =
        FrameReader.open(storage, shard.file(), FileKind.SHARD, fingerprint, Directory.SECTION);
    try {
      return new ShardReader(frame, shard, idType);
    } catch (RuntimeException e) {
      frame.close();
      throw e;
    }
  }

  public int lists() {
    return directory.clusters.length;
  }

  /** The rows in the shard, deleted ones included. */
  public int rows() {
    return directory.firstRows[lists()];
  }

  public int cluster(int list) {
    return directory.clusters[list];
  }

  public int rows(int list) {
    return directory.firstRows[list + 1] - directory.firstRows[list];
  }

  /** The number in the shard of a list's first row. */
  public int firstRow(int list) {
    return directory.firstRows[list];
  }

  public float radius(int list) {
    return directory.radii[list];
  }

  /** The list that holds a row of the shard. */
  public int listOf(int row) {
    if (row < 0 || row >= rows()) {
      throw new IndexOutOfBoundsException("row " + row + " of a shard of " + rows());
    }
    int found = Arrays.binarySearch(directory.firstRows, row);
    return found >= 0 ? found : -found - 2;
  }

  /** Where a part starts in {@link #file()}. */
  public long offset(int list, Part part) {
    return directory.offsets[list * Part.COUNT + part.index];
  }

  public int length(int list, Part part) {
    return directory.lengths[list * Part.COUNT + part.index];
  }

  /** A part, unchecked, as a direct little-endian buffer: valid while the shard is open. */
  public ByteBuffer part(int list, Part part) {
    return part(list, part, new Span()).slice();
  }

  /** Sets {@code span} to a part, unchecked, without allocating; and returns it. */
  public Span part(int list, Part part, Span span) {
    return file.read(offset(list, part), length(list, part), span);
  }

  /** As {@link #part}, but tests the checksum: for whoever copies bytes into another file. */
  public Span checkedPart(int list, Part part, Span span) {
    part(list, part, span);
    if (Checksums.of(span.slice()) != directory.checksums[list * Part.COUNT + part.index]) {
      throw corrupt("the " + part + " part of list " + list + " fails its checksum");
    }
    return span;
  }

  /** Sets {@code column} to a list's ids, and returns it. */
  public ShardColumn ids(int list, ShardColumn column) {
    part(list, Part.IDS, column.span);
    return column.load(location(), rows(list), directory.idBytes);
  }

  /** Sets {@code column} to a list's attributes, and returns it. */
  public ShardColumn attributes(int list, ShardColumn column) {
    part(list, Part.ATTRIBUTES, column.span);
    return column.load(location(), rows(list), 0);
  }

  /** As {@link #ids}, but tests the checksum. */
  public ShardColumn checkedIds(int list, ShardColumn column) {
    checkedPart(list, Part.IDS, column.span);
    return column.load(location(), rows(list), directory.idBytes);
  }

  /** As {@link #attributes}, but tests the checksum. */
  public ShardColumn checkedAttributes(int list, ShardColumn column) {
    checkedPart(list, Part.ATTRIBUTES, column.span);
    return column.load(location(), rows(list), 0);
  }

  /** The id of a row of the shard. */
  public byte[] id(int row) {
    int list = listOf(row);
    return ids(list, new ShardColumn()).get(row - firstRow(list));
  }

  /** Checks every byte of the file against its sections' checksums. */
  public void verifyChecksums() {
    frame.verify();
  }

  public StoredFile file() {
    return file;
  }

  public String location() {
    return file.location();
  }

  public CorruptIndexException corrupt(String damage) {
    return frame.corrupt(damage);
  }

  /** Adds an owner, who must close this once. */
  public ShardReader retain() {
    file.retain();
    return this;
  }

  @Override
  public void close() {
    file.close();
  }
}
