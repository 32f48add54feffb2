package io.shardwright.datasets.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.SeekableByteChannel;

/** A {@link SeekableSource} as the channel that jHDF reads. The source's owner closes the file. */
final class SourceChannel implements SeekableByteChannel {
  private final SeekableSource source;
  private long position;

  SourceChannel(SeekableSource source) {
    this.source = source;
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    if (position >= source.size()) {
      return -1;
    }
    byte[] bytes = new byte[(int) Math.min(into.remaining(), source.size() - position)];
    source.readFully(position, bytes, 0, bytes.length);
    into.put(bytes);
    position += bytes.length;
    return bytes.length;
  }

  @Override
  public long position() {
    return position;
  }

  @Override
  public SeekableByteChannel position(long newPosition) {
    position = newPosition;
    return this;
  }

  @Override
  public long size() {
    return source.size();
  }

  @Override
  public int write(ByteBuffer from) {
    throw new NonWritableChannelException();
  }

  @Override
  public SeekableByteChannel truncate(long size) {
    throw new NonWritableChannelException();
  }

  @Override
  public boolean isOpen() {
    return true;
  }

  @Override
  public void close() {}
}
