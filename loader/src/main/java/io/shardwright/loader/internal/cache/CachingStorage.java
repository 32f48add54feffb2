package io.shardwright.loader.internal.cache;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.ObjectStore;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.shard.CheckedRanges;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.ForwardingStorage;
import io.shardwright.format.internal.storage.ObjectStorage;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.internal.storage.StoredFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Opens a remote folder's files so that they can be searched in place. The files that are open stay
 * so when it is closed. Thread-safe.
 */
public final class CachingStorage extends ForwardingStorage implements AutoCloseable {
  /** Stands for 10 GB, or half of the disk's free space if that is less. */
  public static final long DEFAULT_SIZE = 0;

  private static final long USUAL_BYTES = 10_000_000_000L;
  private static final long UNBOUNDED = Long.MAX_VALUE;

  /** A job runs many tasks on a machine, and each of its files takes one request at a time. */
  private static final int JOB_THREADS = 8;

  /**
   * A section up to this size is fetched on opening: asking later would cost more than its bytes.
   */
  private static final int SMALL_SECTION_BYTES = 256 << 10;

  private final Storage remote;
  private final RangeCache cache;

  private record Described(StoredFile file, CheckedRanges pieces) {}

  private CachingStorage(Storage remote, RangeCache cache) {
    this.remote = remote;
    this.cache = cache;
  }

  /** For a job's task: what is read stays in a local folder until its file is closed. */
  public static CachingStorage unbounded(Storage remote, Path folder) {
    return new CachingStorage(
        remote, new RangeCache(CacheFolder.temporary(folder), UNBOUNDED, JOB_THREADS, () -> {}));
  }

  /**
   * Takes over a store, unless it throws, and closes that after its last file.
   *
   * @param folder where the cache outlasts the process, or null for a temporary one
   */
  public static CachingStorage bounded(ObjectStorage remote, @Nullable Path folder, long bytes) {
    Path path = folder != null ? folder : Path.of(System.getProperty("java.io.tmpdir"));
    try {
      CacheFolder opened = folder != null ? CacheFolder.lasting(path) : CacheFolder.temporary(path);
      long free = path.toFile().getUsableSpace() + opened.idleBytes();
      long capacity = bytes == DEFAULT_SIZE ? Math.min(USUAL_BYTES, free / 2) : bytes;
      if (!Files.isDirectory(path)) {
        throw new IOException("there is no such folder");
      }
      return new CachingStorage(
          remote, new RangeCache(opened, capacity, ObjectStore.MAX_READS, remote::close));
    } catch (IOException e) {
      throw new StorageException(path.toString(), "use the folder as a cache", e);
    }
  }

  @Override
  protected Storage folder() {
    return remote;
  }

  @Override
  public StoredFile open(String name) throws IOException {
    FileKind kind = searchedKind(name);
    if (kind == null) {
      return remote.open(name);
    }
    CachedFile shared = cache.share(name);
    return shared != null ? shared : add(name, describe(name, kind));
  }

  private CachedFile add(String name, Described source) {
    CachedFile file = cache.add(name, source.file, source.pieces);
    if (cache.capacity() == UNBOUNDED) {
      cache.keep(file);
    }
    return file;
  }

  /** Tries twice, as damage may have happened on the way. */
  private Described describe(String name, FileKind kind) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try (StoredFile file = remote.open(name)) {
        CheckedRanges pieces = CheckedRanges.of(file, kind);
        file.retain();
        return new Described(file, pieces);
      } catch (CorruptIndexException damaged) {
        if (attempt == 2) {
          throw damaged;
        }
      }
    }
  }

  /** Null for a file that can't be opened: whoever asks for it next says why. */
  private @Nullable Described describeIfThere(String name, FileKind kind) {
    try {
      return describe(name, kind);
    } catch (IOException e) {
      return null;
    }
  }

  /** Null for the files that are read once, whole, and checked then. */
  private static @Nullable FileKind searchedKind(String name) {
    FileKind kind = FileNames.isUnique(name) ? FileKind.ofRole(FileNames.role(name)) : null;
    return kind == FileKind.MODEL || kind == FileKind.EXTRA ? null : kind;
  }

  /**
   * Opens all of a version's files side by side, and has them open while {@code opening} asks for
   * them in turn. They are kept whole if they take at most half of the cache, which leaves room for
   * the version that replaces them.
   */
  public <T> T withFiles(Collection<FileRef> files, Supplier<T> opening) {
    List<CachedFile> opened = new ArrayList<>();
    Map<String, CompletableFuture<@Nullable Described>> asked = new LinkedHashMap<>();
    try {
      for (FileRef file : files) {
        String name = file.name();
        FileKind kind = searchedKind(name);
        CachedFile shared = cache.share(name);
        if (shared != null) {
          opened.add(shared);
        } else if (kind != null) {
          asked.put(
              name,
              CompletableFuture.supplyAsync(
                  () -> describeIfThere(name, kind), cache.requests::start));
        }
      }
      for (String name : List.copyOf(asked.keySet())) {
        Described source = Requests.await(Objects.requireNonNull(asked.get(name)));
        asked.remove(name);
        if (source != null) {
          // On this thread, whose mappings are guarded against a failing disk.
          opened.add(add(name, source));
        }
      }
      prepare(opened);
      return opening.get();
    } finally {
      opened.forEach(CachedFile::close);
      for (CompletableFuture<@Nullable Described> abandoned : asked.values()) {
        var unused = abandoned.thenAccept(CachingStorage::closeIfOpen);
      }
    }
  }

  private static void closeIfOpen(@Nullable Described source) {
    if (source != null) {
      source.file.close();
    }
  }

  /** After a copy has failed under its mapping: the next version fetches everything anew. */
  public void discardCopies() {
    try {
      cache.discardCopies();
    } catch (IOException e) {
      throw new StorageException(location(), "empty the cache", e);
    }
  }

  private void prepare(List<CachedFile> files) {
    long whole = 0;
    Ranges metadata = new Ranges();
    for (CachedFile file : files) {
      whole += file.length() + file.sparse.ledgerBytes();
      for (int piece = 0; piece < file.pieces.size(); piece++) {
        if (!file.pieces.holdsRows(piece) && file.pieces.length(piece) <= SMALL_SECTION_BYTES) {
          metadata.add(file, file.pieces.start(piece), file.pieces.length(piece));
        }
      }
    }
    if (whole <= cache.capacity() / 2) {
      files.forEach(cache::keep);
    }
    cache.expect(metadata);
  }

  @Override
  public void close() {
    try {
      cache.close();
    } catch (IOException e) {
      throw new StorageException(location(), "close the cache", e);
    }
  }
}
