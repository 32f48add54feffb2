package io.shardwright.loader;

import io.shardwright.format.ObjectStore;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** A local folder as a user would wrap a store of their own. It counts what it sends. */
class FolderStore implements ObjectStore {
  final AtomicLong bytes = new AtomicLong();
  volatile boolean isClosed;

  private final Path folder;

  FolderStore(Path folder) {
    this.folder = folder;
  }

  @Override
  public String location() {
    return "store://" + folder.getFileName();
  }

  @Override
  public List<StoredObject> list() throws IOException {
    List<StoredObject> objects = new ArrayList<>();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        objects.add(
            new StoredObject(file.getFileName().toString(), Files.size(file), Instant.EPOCH));
      }
    }
    return objects;
  }

  @Override
  public InputStream read(String name, long offset, int length) throws IOException {
    if (isClosed) {
      throw new IllegalStateException("the store is closed");
    }
    ByteBuffer range = ByteBuffer.allocate(length);
    try (FileChannel file = FileChannel.open(folder.resolve(name))) {
      file.read(range, offset);
    }
    bytes.addAndGet(length);
    return new ByteArrayInputStream(range.array(), 0, range.position());
  }

  @Override
  public void close() {
    isClosed = true;
  }
}
