package io.shardwright.format.internal.lookup;

import io.shardwright.format.internal.file.Checksums;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.Storage;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Streams one partition's entries, in rising order, into a lookup file. Every partition needs one,
 * even with no entry. Closing it before {@link #finish} removes the file. Not thread-safe.
 */
public final class LookupWriter implements AutoCloseable {
  private final FrameWriter frame;
  private final ByteBuffer pending =
      ByteBuffer.allocate(LookupFile.BLOCK_ENTRIES * Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
  private final ByteSink blockTable = new ByteSink();
  private int blocks;
  private boolean isEmpty = true;
  private long last;

  public LookupWriter(Storage storage, long fingerprint, LookupLayout layout, int partition) {
    frame = FrameWriter.create(storage, FileKind.LOOKUP, fingerprint);
    frame.section(LookupFile.PARTITION_SECTION, LookupFile.describe(layout, partition));
    frame.begin(LookupFile.ENTRIES_SECTION, true);
  }

  public void add(long entry) {
    if (!isEmpty && entry <= last) {
      throw new IllegalArgumentException("lookup entries must rise: " + entry + " after " + last);
    }
    isEmpty = false;
    last = entry;
    if (!pending.putLong(entry).hasRemaining()) {
      flush();
    }
  }

  public FileRef finish() {
    flush();
    if (blocks > 1) {
      frame
          .begin(LookupFile.BLOCKS_SECTION, false)
          .write(blockTable.toArray(), 0, blockTable.size());
    }
    return frame.finish();
  }

  @Override
  public void close() {
    frame.close();
  }

  private void flush() {
    if (pending.flip().hasRemaining()) {
      blockTable.putLong(pending.getLong(0)).putInt(Checksums.of(pending));
      blocks++;
      frame.write(pending);
    }
    pending.clear();
  }
}
