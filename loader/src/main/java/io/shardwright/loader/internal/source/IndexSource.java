package io.shardwright.loader.internal.source;

import io.shardwright.format.ObjectStore;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.ObjectStorage;
import io.shardwright.format.internal.storage.Storage;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;

/** An index's files, wherever they are. Those that are open stay so when it is closed. */
public record IndexSource(Storage storage) implements AutoCloseable {
  /** A folder, or a packed file. */
  public static IndexSource of(Path path) {
    return new IndexSource(
        Files.isRegularFile(path) ? PackedStorage.map(path) : new LocalStorage(path));
  }

  public static IndexSource of(ByteBuffer packed) {
    return new IndexSource(PackedStorage.wrap(packed));
  }

  public static IndexSource of(InputStream packed) {
    return new IndexSource(PackedStorage.read(packed));
  }

  /** Takes over a store, to read it in order and with no cache. */
  public static IndexSource of(ObjectStore store) {
    return new IndexSource(new ObjectStorage(store));
  }

  @Override
  public void close() {
    if (storage instanceof ObjectStorage remote) {
      remote.close();
    }
    if (storage instanceof PackedStorage packed) {
      packed.close();
    }
  }
}
