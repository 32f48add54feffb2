package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.storage.StoredFile;
import java.util.Arrays;

/**
 * A framed file as its pieces: the smallest ranges that have a checksum of their own. Those are the
 * parts of a shard's chunks and the pieces of its attribute indexes, and elsewhere the sections,
 * the header, and the table with the trailer. They lie in order, none is empty, and only zeros lie
 * between them. Thread-safe.
 */
public final class CheckedRanges {
  private long[] starts = new long[16];
  private long[] ends = new long[starts.length];
  private int[] checksums = new int[starts.length];
  private boolean[] areParts = new boolean[starts.length];
  private int size;

  private CheckedRanges() {}

  /** Reads and checks a file's table, and a shard's directory. The file stays open. */
  public static CheckedRanges of(StoredFile file, FileKind kind) {
    CheckedRanges pieces = new CheckedRanges();
    file.retain();
    try (FrameReader frame = FrameReader.open(file, kind, Integer.MAX_VALUE)) {
      ShardReader shard = kind == FileKind.SHARD ? new ShardReader(frame) : null;
      frame.forEachRange(
          (section, offset, length, checksum) -> {
            if (shard != null && section == Directory.CHUNKS_SECTION) {
              pieces.addParts(shard.directory);
            } else if (shard != null
                && section == AttributeIndexes.BYTES_SECTION
                && shard.attributeIndexes().arePresent()) {
              pieces.addIndexes(shard.attributeIndexes());
            } else {
              pieces.add(offset, length, checksum, false);
            }
          });
    }
    return pieces;
  }

  private void addParts(Directory directory) {
    for (int at = 0; at < directory.offsets.length; at++) {
      add(directory.offsets[at], directory.lengths[at], directory.checksums[at], true);
    }
  }

  private void addIndexes(AttributeIndexes indexes) {
    for (int i = 0; i < indexes.columns.length; i++) {
      ColumnIndex column = indexes.columns[i];
      for (int piece = 0; piece < indexes.checksums[i].length; piece++) {
        long at = (long) piece * AttributeIndexes.PIECE_BYTES;
        long length = Math.min(AttributeIndexes.PIECE_BYTES, column.layout.length() - at);
        add(column.offset + at, length, indexes.checksums[i][piece], true);
      }
    }
  }

  private void add(long offset, long length, int checksum, boolean isPart) {
    if (length == 0) {
      return;
    }
    if (size == starts.length) {
      starts = Arrays.copyOf(starts, 2 * size);
      ends = Arrays.copyOf(ends, 2 * size);
      checksums = Arrays.copyOf(checksums, 2 * size);
      areParts = Arrays.copyOf(areParts, 2 * size);
    }
    starts[size] = offset;
    ends[size] = offset + length;
    checksums[size] = checksum;
    areParts[size++] = isPart;
  }

  public int size() {
    return size;
  }

  public long start(int piece) {
    return starts[piece];
  }

  public long end(int piece) {
    return ends[piece];
  }

  public long length(int piece) {
    return ends[piece] - starts[piece];
  }

  public int checksum(int piece) {
    return checksums[piece];
  }

  /** Whether a piece holds rows, and so is not read on opening. */
  public boolean holdsRows(int piece) {
    return areParts[piece];
  }

  /** The first piece that ends after an offset, or {@link #size}. */
  public int firstAfter(long offset) {
    int found = Arrays.binarySearch(ends, 0, size, offset);
    return found >= 0 ? found + 1 : -found - 1;
  }
}
