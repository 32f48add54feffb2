package io.shardwright.loader.internal.source;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Pull;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.ObjectStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Follows a store into a local folder, which holds the latest version and the one before. */
public final class Mirror implements IndexOrigin {
  /** A copy that is under way writes all the time, so a file this old is a dead process's. */
  private static final long LEFTOVER_MILLIS = Duration.ofHours(1).toMillis();

  private final ObjectStorage remote;
  private final Path path;
  private final LocalStorage local;
  private @Nullable UUID pulled;

  /** Takes over the store. */
  public Mirror(ObjectStorage remote, Path path) {
    this.remote = remote;
    this.path = path;
    local = new LocalStorage(path);
  }

  @Override
  public String location() {
    return local.location();
  }

  @Override
  public IndexSource source() {
    return new IndexSource(local);
  }

  @Override
  public synchronized void update(long version, boolean hasFailed) {
    Repository copy = new Repository(local);
    if (version != Opener.LATEST) {
      Pull.run(remote, version, path);
      return;
    }
    Manifest head = new Repository(remote).head();
    if (hasFailed || !head.id().equals(pulled) || copy.headVersion() != head.version()) {
      long before = copy.headVersion();
      Pull.run(remote, head.version(), path);
      pulled = head.id();
      // A service may still be on the version before, and open it again.
      removeBefore(copy, before > 0 && before < head.version() ? before : head.version());
    }
  }

  private void removeBefore(Repository copy, long oldestKept) {
    Set<String> unused = new HashSet<>();
    try {
      for (long version : copy.versions()) {
        Manifest manifest = copy.find(version);
        if (manifest == null) {
          continue;
        }
        for (FileRef file : manifest.files()) {
          if (version < oldestKept) {
            unused.add(file.name());
          } else {
            unused.remove(file.name());
          }
        }
        if (version < oldestKept) {
          local.delete(FileNames.manifest(version));
        }
      }
      for (Storage.Entry file : local.list()) {
        if (unused.contains(file.name()) || isLeftover(file)) {
          local.delete(file.name());
        }
      }
    } catch (IOException e) {
      throw new StorageException(local.location(), "remove an old version", e);
    }
  }

  private static boolean isLeftover(Storage.Entry file) {
    return FileNames.isUnique(file.name())
        && FileNames.role(file.name()).equals("pending")
        && System.currentTimeMillis() - file.modifiedMillis() > LEFTOVER_MILLIS;
  }

  @Override
  public void close() {
    remote.close();
  }
}
