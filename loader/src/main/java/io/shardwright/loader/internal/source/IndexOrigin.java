package io.shardwright.loader.internal.source;

import io.shardwright.format.internal.storage.ObjectStorage;
import io.shardwright.loader.internal.cache.CachingStorage;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Where an open index finds its versions, now and on each reload. */
public interface IndexOrigin extends AutoCloseable {
  /** A folder, or a packed file, whose name another may take. */
  static IndexOrigin of(Path path) {
    // Not a lambda: linking the first would slow a new JVM's first query.
    return new IndexOrigin() {
      @Override
      public String location() {
        return path.toString();
      }

      @Override
      public IndexSource source() {
        return IndexSource.of(path);
      }
    };
  }

  /** A store that is searched in place, as {@link CachingStorage#bounded} says. */
  static IndexOrigin direct(ObjectStorage remote, @Nullable Path cache, long cacheBytes) {
    CachingStorage storage = CachingStorage.bounded(remote, cache, cacheBytes);
    return new IndexOrigin() {
      @Override
      public IndexSource source() {
        return new IndexSource(storage);
      }

      @Override
      public String location() {
        return storage.location();
      }

      @Override
      public void update(long version, boolean hasFailed) {
        if (hasFailed) {
          storage.discardCopies();
        }
      }

      @Override
      public void close() {
        storage.close();
      }
    };
  }

  /** A path or URI, for messages. */
  String location();

  /** The files as they are now. The caller closes it. */
  IndexSource source();

  /**
   * Brings a version, or {@link Opener#LATEST}, to where {@link #source} looks.
   *
   * @param hasFailed whether a local file of the open version can no longer be read
   */
  default void update(long version, boolean hasFailed) {}

  /** The versions that are open stay so. */
  @Override
  default void close() {}
}
