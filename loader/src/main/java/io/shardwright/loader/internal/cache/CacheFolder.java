package io.shardwright.loader.internal.cache;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The folder of a cache, with the copies in it that are not open: those of earlier versions and
 * processes. Files of other names are left alone. Its {@link RangeCache}'s lock guards it.
 */
final class CacheFolder {
  private static final String SUFFIX = ".ranges";

  /** An index that was just closed may still have a request under way. */
  private static final long LOCK_WAIT_NANOS = TimeUnit.SECONDS.toNanos(2);

  /** Closing any channel of a file would end the whole process's lock on it. */
  private static final Set<Path> LOCKED_HERE = ConcurrentHashMap.newKeySet();

  private final Path path;

  /** Null if the copies are temporary. */
  private final @Nullable FileChannel lock;

  /** The disk that each takes, the one that was closed first in front. */
  private final Map<String, Long> idle = new LinkedHashMap<>();

  private long idleBytes;

  private CacheFolder(Path path, @Nullable FileChannel lock) {
    this.path = path;
    this.lock = lock;
  }

  /** A folder for copies that go when they are closed. Many caches may share it. */
  static CacheFolder temporary(Path path) {
    return new CacheFolder(path, null);
  }

  /** A folder whose copies outlast the process. One cache at a time may use it. */
  static CacheFolder lasting(Path given) throws IOException {
    if (Files.exists(given) && !Files.isDirectory(given)) {
      throw new BadInputException(given + " is a file.\nGive the cache a folder.");
    }
    Path path =
        Files.isDirectory(given) ? given.toRealPath() : Files.createDirectories(given).toRealPath();
    long began = System.nanoTime();
    FileChannel lock;
    while ((lock = tryLock(path)) == null) {
      if (System.nanoTime() - began > LOCK_WAIT_NANOS) {
        throw new BadInputException(
            given + ": another open index has its cache here.\nGive each a folder of its own.");
      }
      LockSupport.parkNanos(LOCK_WAIT_NANOS / 100);
    }
    CacheFolder folder = new CacheFolder(path, lock);
    try {
      folder.findCopies();
      return folder;
    } catch (IOException | RuntimeException e) {
      folder.close();
      throw e;
    }
  }

  private static @Nullable FileChannel tryLock(Path path) throws IOException {
    if (!LOCKED_HERE.add(path)) {
      return null;
    }
    FileChannel channel = null;
    boolean isLocked = false;
    try {
      channel = FileChannel.open(path.resolve("cache.lock"), CREATE, WRITE);
      isLocked = channel.tryLock() != null;
    } catch (OverlappingFileLockException ofAnotherClassLoader) {
      // It is taken.
    } finally {
      if (!isLocked) {
        if (channel != null) {
          channel.close();
        }
        LOCKED_HERE.remove(path);
      }
    }
    return isLocked ? channel : null;
  }

  private void findCopies() throws IOException {
    List<Storage.Entry> files = new ArrayList<>(new LocalStorage(path).list());
    files.sort(Comparator.comparingLong(Storage.Entry::modifiedMillis));
    for (Storage.Entry file : files) {
      if (!file.isFolder() && file.name().endsWith(SUFFIX)) {
        String name = file.name().substring(0, file.name().length() - SUFFIX.length());
        if (FileNames.isUnique(name)) {
          closed(name, SparseCopy.diskBytes(path.resolve(file.name())));
        }
      }
    }
  }

  String location() {
    return path.toString();
  }

  long idleBytes() {
    return idleBytes;
  }

  SparseCopy open(String name, long length, int pieces) throws IOException {
    if (lock == null) {
      return new SparseCopy(
          Files.createTempFile(path, "shardwright-", SUFFIX), true, length, pieces);
    }
    forget(name);
    return new SparseCopy(path.resolve(name + SUFFIX), false, length, pieces);
  }

  /** Notes a copy that is no longer open. */
  void closed(String name, long diskBytes) {
    if (lock != null) {
      idle.put(name, diskBytes);
      idleBytes += diskBytes;
    }
  }

  /** Removes the copy that has been closed for longest, and says whether there was one. */
  boolean removeOldest() throws IOException {
    if (idle.isEmpty()) {
      return false;
    }
    remove(idle.keySet().iterator().next());
    return true;
  }

  void remove(String name) throws IOException {
    if (lock != null) {
      Files.deleteIfExists(path.resolve(name + SUFFIX));
      forget(name);
    }
  }

  private void forget(String name) {
    Long bytes = idle.remove(name);
    idleBytes -= bytes == null ? 0 : bytes;
  }

  void close() throws IOException {
    if (lock != null) {
      try {
        lock.close();
      } finally {
        LOCKED_HERE.remove(path);
      }
    }
  }
}
