package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.storage.ForwardingStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StoredFile;
import java.io.IOException;
import java.nio.file.Path;

/** Opens a remote folder's files so that they can be searched in place. */
public final class CachingStorage extends ForwardingStorage {
  private final Storage remote;
  private final Path cache;

  /** The ranges that are read are kept in a local folder, until their file is closed. */
  public CachingStorage(Storage remote, Path cache) {
    this.remote = remote;
    this.cache = cache;
  }

  @Override
  protected Storage folder() {
    return remote;
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return CachedFile.of(remote.open(name), cache);
  }
}
