package io.shardwright.spark.internal.input.parquet;

import io.shardwright.datasets.internal.SeekableSource;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;

/**
 * A buffer that slides over one column chunk, so that memory follows the page and not the chunk. A
 * failure of the storage is unchecked, which tells it from damage to the file.
 */
final class ChunkWindow extends InputStream {
  private static final int LEAST_READ = 1 << 20;
  private static final int ROOM_FOR_NEXT_HEADER = 4096;

  private final SeekableSource file;
  private byte[] bytes = new byte[0];
  private int position;
  private int limit;
  private long unreadFrom;
  private long unreadTo;

  ChunkWindow(SeekableSource file) {
    this.file = file;
  }

  void moveTo(long from, long length) {
    position = 0;
    limit = 0;
    unreadFrom = from;
    unreadTo = from + length;
  }

  /** Consumes bytes, and says where in {@link #bytes()} they are until the next call. */
  int take(int count) throws IOException {
    if (count < 0 || count > limit - position + unreadTo - unreadFrom) {
      throw new IOException("a page runs past the end of its column");
    }
    if (count > limit - position) {
      fill(count);
    }
    position += count;
    return position - count;
  }

  byte[] bytes() {
    return bytes;
  }

  @Override
  public int read() throws IOException {
    int at = take(1);
    return bytes[at] & 0xff;
  }

  @Override
  public int read(byte[] out, int offset, int length) throws IOException {
    int at = take(length);
    System.arraycopy(bytes, at, out, offset, length);
    return length;
  }

  private void fill(int count) {
    int kept = limit - position;
    long wanted = Math.max((long) count - kept + ROOM_FOR_NEXT_HEADER, LEAST_READ);
    int length = Math.toIntExact(Math.min(wanted, unreadTo - unreadFrom));
    byte[] target = Buffers.withRoom(bytes, kept + length);
    System.arraycopy(bytes, position, target, 0, kept);
    bytes = target;
    try {
      file.readFully(unreadFrom, bytes, kept, length);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    unreadFrom += length;
    position = 0;
    limit = kept + length;
  }
}
