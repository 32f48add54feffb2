package io.shardwright.datasets.internal;

import io.shardwright.format.BadInputException;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** A file of this machine. */
record LocalSource(String name, long size, FileChannel channel) implements SeekableSource {
  static LocalSource open(Path file) {
    if (Files.isDirectory(file)) {
      throw new BadInputException(file + " is a folder. Name a file.");
    }
    try {
      return new LocalSource(file.toString(), Files.size(file), FileChannel.open(file));
    } catch (NoSuchFileException e) {
      throw new BadInputException(file + " does not exist.", e);
    } catch (IOException e) {
      throw new BadInputException(file + " can't be opened: " + e, e);
    }
  }

  @Override
  public void readFully(long position, byte[] into, int at, int length) throws IOException {
    ByteBuffer buffer = ByteBuffer.wrap(into, at, length);
    while (buffer.hasRemaining()) {
      if (channel.read(buffer, position + buffer.position() - at) < 0) {
        throw new EOFException("the file ends before byte " + (position + length));
      }
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
