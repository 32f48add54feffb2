package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.Storage;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The deleted rows of one shard: a bit for each row, off the heap. It is checked whole on opening,
 * as a wrong bit would bring a row back. Thread-safe.
 */
public final class Deletes implements AutoCloseable {
  private static final int SHARD_SECTION = 1;
  private static final int BITMAP_SECTION = 2;
  private static final Deletes NONE = new Deletes(null, ByteBuffer.allocate(0), 0);

  private final @Nullable FrameReader frame;
  private final ByteBuffer bitmap;
  private final int count;

  private Deletes(@Nullable FrameReader frame, ByteBuffer bitmap, int count) {
    this.frame = frame;
    this.bitmap = bitmap;
    this.count = count;
  }

  /** Writes a bitmap of all of a shard's deleted rows, and returns the shard with it. */
  public static ShardFile write(
      Storage storage, long fingerprint, ShardFile shard, BitSet deleted) {
    if (deleted.length() > shard.rows()) {
      throw new IllegalArgumentException("row " + (deleted.length() - 1) + " of " + shard.rows());
    }
    if (deleted.isEmpty()) {
      return shard.withDeletes(null, 0);
    }
    try (FrameWriter frame = FrameWriter.create(storage, FileKind.DELETES, fingerprint)) {
      frame.section(SHARD_SECTION, new ByteSink().putUuid(shard.file().id()).toArray());
      frame.section(BITMAP_SECTION, Arrays.copyOf(deleted.toByteArray(), bitmapBytes(shard)));
      return shard.withDeletes(frame.finish(), deleted.cardinality());
    }
  }

  /** Deletes {@code more} rows beside those that are deleted already; as {@link #write}. */
  public static ShardFile add(Storage storage, long fingerprint, ShardFile shard, BitSet more) {
    try (Deletes known = open(storage, shard, fingerprint)) {
      BitSet all = known.toBitSet();
      all.or(more);
      return all.cardinality() == known.count ? shard : write(storage, fingerprint, shard, all);
    }
  }

  /** Opens a shard's deletes, which are empty if it has none. */
  public static Deletes open(Storage storage, ShardFile shard, long fingerprint) {
    FileRef ref = shard.deletes();
    if (ref == null) {
      return NONE;
    }
    FrameReader frame =
        FrameReader.open(storage, ref, FileKind.DELETES, fingerprint, BITMAP_SECTION);
    try {
      ByteSource owner = frame.source(SHARD_SECTION);
      owner.check(owner.getUuid().equals(shard.file().id()), "these deletes are another shard's");
      ByteBuffer bitmap = frame.bytes(BITMAP_SECTION);
      owner.check(bitmap.limit() == bitmapBytes(shard), "the bitmap does not fit its shard");
      Deletes deletes = new Deletes(frame, bitmap, shard.deletedRows());
      long found = 0;
      for (int at = 0; at < bitmap.limit(); at += Long.BYTES) {
        found += Long.bitCount(bitmap.getLong(at));
      }
      owner.check(
          found == shard.deletedRows() && deletes.bitsFrom(shard.rows()) == 0,
          "the bitmap disagrees with the manifest");
      return deletes;
    } catch (RuntimeException e) {
      frame.close();
      throw e;
    }
  }

  private static int bitmapBytes(ShardFile shard) {
    return (int) ((shard.rows() + 63L) / Long.SIZE) * Long.BYTES;
  }

  public int count() {
    return count;
  }

  public boolean isDeleted(int row) {
    return (word(row >>> 6) >>> row & 1) != 0;
  }

  /** The bits of 64 rows, with {@code row}'s lowest. Rows beyond the shard count as live. */
  public long bitsFrom(int row) {
    long low = word(row >>> 6) >>> row;
    return (row & 63) == 0 ? low : low | word((row >>> 6) + 1) << -row;
  }

  /** The deleted rows among the {@code length} that start at {@code from}. */
  public int count(int from, int length) {
    int deleted = 0;
    for (int done = 0; count > 0 && done < length; done += Long.SIZE) {
      deleted += Long.bitCount(bitsFrom(from + done) << Math.max(0, Long.SIZE - (length - done)));
    }
    return deleted;
  }

  /** The rows of one of the shard's chunks that are not deleted. */
  public int liveRows(ShardReader shard, int chunk) {
    return shard.rows(chunk) - count(shard.firstRow(chunk), shard.rows(chunk));
  }

  /** A bit for each row, as a direct little-endian buffer, if any row is deleted. Not a copy. */
  public ByteBuffer bitmap() {
    return bitmap;
  }

  public BitSet toBitSet() {
    return BitSet.valueOf(bitmap);
  }

  /** Checks every byte of the file. */
  public void verifyChecksums() {
    if (frame != null) {
      frame.verify();
    }
  }

  /** Adds an owner, who must close this once. */
  public Deletes retain() {
    if (frame != null) {
      frame.file().retain();
    }
    return this;
  }

  @Override
  public void close() {
    if (frame != null) {
      frame.close();
    }
  }

  private long word(int index) {
    return index < bitmap.limit() / Long.BYTES ? bitmap.getLong(index * Long.BYTES) : 0;
  }
}
