package io.shardwright.format.internal.lookup;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.file.Checksums;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StoredFile;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** One open partition of a segment's id lookup: a sorted array of entries. Thread-safe. */
public final class LookupFile implements AutoCloseable {
  static final int PARTITION_SECTION = 1;
  static final int ENTRIES_SECTION = 2;

  /** Optional: the first entry and the checksum of each block of entries. */
  static final int BLOCKS_SECTION = 3;

  /** 32 KiB, so that a full partition's table of blocks takes 12 KiB. */
  static final int BLOCK_ENTRIES = 4096;

  private static final int BLOCK_RECORD_BYTES = Long.BYTES + Integer.BYTES;

  /** A search for ids in more than one block of so many reads the whole file, in order. */
  private static final int BLOCKS_PER_ID = 4;

  private final FrameReader frame;
  private final LookupLayout layout;
  private final int size;

  // Fetched on first use: a remote store has to download it.
  private volatile @Nullable ByteBuffer entries;

  private LookupFile(FrameReader frame, LookupLayout layout, int partition) {
    this.frame = frame;
    this.layout = layout;
    long length = frame.length(ENTRIES_SECTION);
    if (!frame.bytes(PARTITION_SECTION).equals(ByteBuffer.wrap(describe(layout, partition)))
        || length % Long.BYTES != 0
        || length > StoredFile.MAX_RANGE) {
      throw frame.corrupt("the lookup does not fit its segment");
    }
    size = (int) (length / Long.BYTES);
  }

  public static LookupFile open(
      Storage storage, FileRef ref, long fingerprint, LookupLayout layout, int partition) {
    FrameReader frame =
        FrameReader.open(storage, ref, FileKind.LOOKUP, fingerprint, BLOCKS_SECTION);
    try {
      return new LookupFile(frame, layout, partition);
    } catch (RuntimeException e) {
      frame.close();
      throw e;
    }
  }

  static byte[] describe(LookupLayout layout, int partition) {
    return new ByteSink()
        .putInt(partition)
        .putInt(layout.partitions())
        .putLong(layout.rows())
        .toArray();
  }

  public int size() {
    return size;
  }

  /** An entry, whose row is known to exist. */
  public long entry(int index) {
    return valid(entries().getLong(Objects.checkIndex(index, size) * Long.BYTES));
  }

  private long valid(long entry) {
    if (!layout.isValid(entry)) {
      throw corrupt("an entry points beyond its segment");
    }
    return entry;
  }

  /** Where the candidates for an id with this hash start; they last while {@link #isCandidate}. */
  public int firstCandidate(long hash) {
    return firstAtLeast(layout.firstEntry(hash));
  }

  public boolean contains(long entry) {
    int index = firstAtLeast(entry);
    return index < size && entry(index) == entry;
  }

  private int firstAtLeast(long least) {
    ByteBuffer sorted = entries();
    int low = 0;
    int high = size;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (sorted.getLong(middle * Long.BYTES) < least) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  public boolean isCandidate(int index, long hash) {
    return index < size && layout.sameHash(entry(index), layout.firstEntry(hash));
  }

  /**
   * Gives the candidate entries for a hash, checked against their checksum, as a writer needs them.
   *
   * @param ids how many hashes will be asked for; for a few, only their blocks are read
   */
  public LongFunction<long[]> checkedSearch(int ids) {
    if (frame.has(BLOCKS_SECTION) && (long) ids * BLOCKS_PER_ID <= blocks()) {
      ByteBuffer table = blockTable();
      return hash -> candidatesInBlocks(table, hash);
    }
    entries = frame.bytes(ENTRIES_SECTION);
    return hash -> {
      LongStream.Builder found = LongStream.builder();
      for (int at = firstCandidate(hash); isCandidate(at, hash); at++) {
        found.add(entry(at));
      }
      return found.build().toArray();
    };
  }

  private long[] candidatesInBlocks(ByteBuffer table, long hash) {
    long least = layout.firstEntry(hash);
    int block = 0;
    while (block + 1 < blocks() && table.getLong((block + 1) * BLOCK_RECORD_BYTES) <= least) {
      block++;
    }
    LongStream.Builder found = LongStream.builder();
    do {
      ByteBuffer bytes = checkedBlock(table, block++);
      for (int at = 0; at < bytes.limit(); at += Long.BYTES) {
        if (layout.sameHash(bytes.getLong(at), least)) {
          found.add(valid(bytes.getLong(at)));
        }
      }
    } while (block < blocks() && layout.sameHash(table.getLong(block * BLOCK_RECORD_BYTES), least));
    return found.build().toArray();
  }

  private int blocks() {
    return (size + BLOCK_ENTRIES - 1) / BLOCK_ENTRIES;
  }

  private ByteBuffer blockTable() {
    ByteBuffer table = frame.bytes(BLOCKS_SECTION);
    if (table.limit() != blocks() * BLOCK_RECORD_BYTES) {
      throw corrupt("the table of blocks does not fit the entries");
    }
    return table;
  }

  private ByteBuffer checkedBlock(ByteBuffer table, int block) {
    int first = block * BLOCK_ENTRIES;
    long offset = frame.offset(ENTRIES_SECTION) + (long) first * Long.BYTES;
    ByteBuffer bytes =
        frame.file().read(offset, Math.min(BLOCK_ENTRIES, size - first) * Long.BYTES);
    int record = block * BLOCK_RECORD_BYTES;
    if (bytes.getLong(0) != table.getLong(record)
        || Checksums.of(bytes) != table.getInt(record + Long.BYTES)) {
      throw corrupt("block " + block + " of the entries fails its checksum");
    }
    return bytes;
  }

  /** Checks every byte of the file. */
  public void verifyChecksums() {
    frame.verify();
    if (frame.has(BLOCKS_SECTION)) {
      ByteBuffer table = blockTable();
      for (int block = 0; block < blocks(); block++) {
        checkedBlock(table, block);
      }
    }
  }

  public CorruptIndexException corrupt(String damage) {
    return frame.corrupt(damage);
  }

  /** Adds an owner, who must close this once. */
  public LookupFile retain() {
    frame.file().retain();
    return this;
  }

  @Override
  public void close() {
    frame.close();
  }

  private ByteBuffer entries() {
    ByteBuffer known = entries;
    if (known == null) {
      known = frame.file().read(frame.offset(ENTRIES_SECTION), size * Long.BYTES);
      entries = known;
    }
    return known;
  }
}
