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
 * An open shard. Opening reads and checks only the directory and the table of attribute indexes.
 * Every part lies within the file, but whether its length suits its rows is for the codec to check.
 * Thread-safe.
 */
public final class ShardReader implements AutoCloseable {
  private static final int NEAR_CHUNKS = 32;

  private final FrameReader frame;
  private final StoredFile file;
  final Directory directory;
  private final AttributeIndexes indexes;

  ShardReader(FrameReader frame) {
    this.frame = frame;
    this.file = frame.file();
    long start = frame.offset(Directory.CHUNKS_SECTION);
    directory =
        new Directory(
            frame.source(Directory.SECTION), start, start + frame.length(Directory.CHUNKS_SECTION));
    indexes = new AttributeIndexes(this, frame);
  }

  private ShardReader checkedAgainst(ShardFile shard, IdType idType) {
    if (chunks() != shard.chunks()
        || rows() != shard.rows()
        || directory.idBytes != Ids.fixedBytes(idType)
        || cluster(0) != shard.firstCluster()
        || cluster(chunks() - 1) != shard.lastCluster()) {
      throw corrupt("the shard's directory disagrees with the manifest");
    }
    return this;
  }

  public static ShardReader open(
      Storage storage, ShardFile shard, long fingerprint, IdType idType) {
    FrameReader frame =
        FrameReader.open(
            storage, shard.file(), FileKind.SHARD, fingerprint, AttributeIndexes.TABLE_SECTION);
    try {
      return new ShardReader(frame).checkedAgainst(shard, idType);
    } catch (RuntimeException e) {
      frame.close();
      throw e;
    }
  }

  public int chunks() {
    return directory.clusters.length;
  }

  /** The rows in the shard, deleted ones included. */
  public int rows() {
    return directory.firstRows[chunks()];
  }

  /** The length of every id, or 0 where that varies. */
  public int idBytes() {
    return directory.idBytes;
  }

  public int cluster(int chunk) {
    return directory.clusters[chunk];
  }

  public int rows(int chunk) {
    return directory.firstRows[chunk + 1] - directory.firstRows[chunk];
  }

  /** The number in the shard of a chunk's first row. */
  public int firstRow(int chunk) {
    return directory.firstRows[chunk];
  }

  public float radius(int chunk) {
    return directory.radii[chunk];
  }

  /** The chunk that holds a row of the shard. */
  public int chunkOf(int row) {
    if (row < 0 || row >= rows()) {
      throw new IndexOutOfBoundsException("row " + row + " of a shard of " + rows());
    }
    int found = Arrays.binarySearch(directory.firstRows, row);
    return found >= 0 ? found : -found - 2;
  }

  /** The same, and quicker for a row that lies in a known chunk or soon after it. */
  public int chunkOf(int row, int notBefore) {
    int[] firstRows = directory.firstRows;
    int near = notBefore + NEAR_CHUNKS;
    if (near >= firstRows.length || firstRows[near] <= row) {
      return chunkOf(row);
    }
    int chunk = notBefore;
    for (int step = NEAR_CHUNKS / 2; step > 0; step /= 2) {
      // Without a branch, which would be mispredicted half the time.
      chunk += step & (firstRows[chunk + step] - row - 1) >> 31;
    }
    return chunk;
  }

  /** Where a part starts in {@link #file()}. */
  public long offset(int chunk, Part part) {
    return directory.offsets[chunk * Part.COUNT + part.index];
  }

  public int length(int chunk, Part part) {
    return directory.lengths[chunk * Part.COUNT + part.index];
  }

  /** A part, unchecked, as a direct little-endian buffer: valid while the shard is open. */
  public ByteBuffer part(int chunk, Part part) {
    return part(chunk, part, new Span()).slice();
  }

  /** Sets {@code span} to a part, unchecked, without allocating; and returns it. */
  public Span part(int chunk, Part part, Span span) {
    return file.read(offset(chunk, part), length(chunk, part), span);
  }

  /** As {@link #part}, but tests the checksum: for whoever copies bytes into another file. */
  public Span checkedPart(int chunk, Part part, Span span) {
    part(chunk, part, span);
    if (Checksums.of(span.slice()) != directory.checksums[chunk * Part.COUNT + part.index]) {
      throw corrupt("the " + part + " part of chunk " + chunk + " fails its checksum");
    }
    return span;
  }

  /** Sets {@code column} to a chunk's ids, and returns it. */
  public ShardColumn ids(int chunk, ShardColumn column) {
    part(chunk, Part.IDS, column.span);
    return column.load(location(), rows(chunk), directory.idBytes);
  }

  /** Sets {@code column} to a chunk's attributes, and returns it. */
  public ShardColumn attributes(int chunk, ShardColumn column) {
    part(chunk, Part.ATTRIBUTES, column.span);
    return column.load(location(), rows(chunk), 0);
  }

  /** As {@link #ids}, but tests the checksum. */
  public ShardColumn checkedIds(int chunk, ShardColumn column) {
    checkedPart(chunk, Part.IDS, column.span);
    return column.load(location(), rows(chunk), directory.idBytes);
  }

  /** As {@link #attributes}, but tests the checksum. */
  public ShardColumn checkedAttributes(int chunk, ShardColumn column) {
    checkedPart(chunk, Part.ATTRIBUTES, column.span);
    return column.load(location(), rows(chunk), 0);
  }

  public AttributeIndexes attributeIndexes() {
    return indexes;
  }

  /** The id of a row of the shard. */
  public byte[] id(int row) {
    int chunk = chunkOf(row);
    return ids(chunk, new ShardColumn()).get(row - firstRow(chunk));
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

  /** Whether it still has an owner. */
  public boolean isOpen() {
    return file.isOpen();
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
