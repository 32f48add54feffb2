package io.shardwright.format.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileChannel.MapMode;
import java.nio.channels.FileLock;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommitProbeTest {
  @TempDir Path root;

  @Test
  void aLocalDiskPassesAndKeepsNoTrace() {
    new LocalStorage(root).checkCanCommit();
    new LocalStorage(root.resolve("not/yet")).checkCanCommit();
    assertThat(root).isEmptyDirectory();
  }

  /** The JDK's zip file system has renames, but no hard links. */
  @Test
  void aFileSystemWithoutHardLinksIsRefusedBeforeTheFolderIsMade() throws IOException {
    try (FileSystem zip =
        FileSystems.newFileSystem(root.resolve("a.zip"), Map.of("create", true))) {
      Path folder = zip.getPath("/docs.index");
      assertThatThrownBy(() -> new LocalStorage(folder).checkCanCommit())
          .isInstanceOf(BadInputException.class)
          .hasMessageContainingAll("hard link", "--single-writer");
      new LocalStorage(folder, true).checkCanCommit();
      assertThat(new LocalStorage(zip.getPath("/")).names()).isEmpty();
    }
  }

  @Test
  void aMountThatEndsAFileAtItsFirstSyncIsRefused() throws IOException {
    try (FileChannel file = new UploadedOnSync()) {
      assertThatThrownBy(() -> CommitProbe.writeAcrossSync(root, file))
          .isInstanceOf(BadInputException.class)
          .hasMessageContainingAll("Mountpoint", "s3a://");
    }
  }

  /** A file as Mountpoint for S3 writes it: sequential writes until an fsync, and nothing else. */
  private static final class UploadedOnSync extends FileChannel {
    private boolean isUploaded;

    @Override
    public int write(ByteBuffer bytes) throws IOException {
      if (isUploaded) {
        throw new IOException("Operation not permitted");
      }
      return bytes.remaining();
    }

    @Override
    public void force(boolean metadata) {
      isUploaded = true;
    }

    @Override
    protected void implCloseChannel() {}

    @Override
    public int read(ByteBuffer to) {
      throw new UnsupportedOperationException();
    }

    @Override
    public long read(ByteBuffer[] to, int from, int count) {
      throw new UnsupportedOperationException();
    }

    @Override
    public int read(ByteBuffer to, long at) {
      throw new UnsupportedOperationException();
    }

    @Override
    public long write(ByteBuffer[] bytes, int from, int count) {
      throw new UnsupportedOperationException();
    }

    @Override
    public int write(ByteBuffer bytes, long at) {
      throw new UnsupportedOperationException();
    }

    @Override
    public long position() {
      throw new UnsupportedOperationException();
    }

    @Override
    public FileChannel position(long at) {
      throw new UnsupportedOperationException();
    }

    @Override
    public long size() {
      throw new UnsupportedOperationException();
    }

    @Override
    public FileChannel truncate(long size) {
      throw new UnsupportedOperationException();
    }

    @Override
    public long transferTo(long at, long count, WritableByteChannel to) {
      throw new UnsupportedOperationException();
    }

    @Override
    public long transferFrom(ReadableByteChannel from, long at, long count) {
      throw new UnsupportedOperationException();
    }

    @Override
    public MappedByteBuffer map(MapMode mode, long at, long size) {
      throw new UnsupportedOperationException();
    }

    @Override
    public FileLock lock(long at, long size, boolean shared) {
      throw new UnsupportedOperationException();
    }

    @Override
    public FileLock tryLock(long at, long size, boolean shared) {
      throw new UnsupportedOperationException();
    }
  }
}
