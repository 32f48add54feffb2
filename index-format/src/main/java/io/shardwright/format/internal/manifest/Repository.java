package io.shardwright.format.internal.manifest;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.format.IndexTooOldException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The versions in one index folder. Holds no state, so it always sees the latest. Thread-safe. */
public final class Repository {
  private final Storage storage;

  public Repository(Storage storage) {
    this.storage = storage;
  }

  public Storage storage() {
    return storage;
  }

  /** The versions that have a manifest, oldest first. */
  public List<Long> versions() {
    List<Long> versions = new ArrayList<>();
    for (String name : names()) {
      if (FileNames.version(name) > 0) {
        versions.add(FileNames.version(name));
      }
    }
    Collections.sort(versions);
    return versions;
  }

  /** The latest version's number, or 0 if there is no index. */
  public long headVersion() {
    List<Long> versions = versions();
    return versions.isEmpty() ? 0 : versions.get(versions.size() - 1);
  }

  /** The latest version. */
  public Manifest head() {
    long version = headVersion();
    while (version > 0) {
      Manifest head = find(version);
      if (head != null) {
        return head;
      }
      long newer = headVersion(); // A commit and a vacuum may have come since the listing.
      if (newer == version) {
        throw new CorruptIndexException(location(version), "the manifest is not a readable file");
      }
      version = newer;
    }
    throw noIndex();
  }

  public Manifest read(long version) {
    Manifest manifest = version > 0 ? find(version) : null;
    if (manifest != null) {
      return manifest;
    }
    List<Long> versions = versions();
    if (versions.isEmpty()) {
      throw noIndex();
    }
    throw new IndexNotFoundException(
        storage.location(),
        "the index has no version "
            + version
            + "; its oldest is "
            + versions.get(0)
            + " and its latest is "
            + versions.get(versions.size() - 1)
            + ".\nThe history command lists them.");
  }

  /** A version, or null if it has no manifest. */
  public @Nullable Manifest find(long version) {
    Manifest manifest;
    try {
      manifest = ManifestFile.read(storage.open(FileNames.manifest(version)));
    } catch (NoSuchFileException absent) {
      return null;
    } catch (IOException e) {
      names(); // Names the cause better, if the folder is a file.
      throw new StorageException(location(version), "open the file", e);
    }
    if (manifest.version() != version) {
      throw new CorruptIndexException(
          location(version), "this is the manifest of version " + manifest.version());
    }
    return manifest;
  }

  /** The version that the job with this id committed, or 0 if it has not, or has no id. */
  public long versionOfJob(@Nullable String jobId) {
    return jobId == null || headVersion() == 0
        ? 0
        : JobIds.all(storage, head()).getOrDefault(jobId, 0L);
  }

  /**
   * Checks that a whole new index may be written here, and starts its version. The leftovers of a
   * failed build are no obstacle.
   *
   * @throws BadInputException if the folder holds other files, or an index and not {@code
   *     overwrite}
   */
  public Manifest.Builder startBuild(String operation, boolean overwrite) {
    refuseForeignFiles();
    storage.checkCanCommit();
    long version = headVersion();
    if (version == 0) {
      return new Manifest.Builder(1, Manifest.NO_PARENT, operation);
    }
    if (!overwrite) {
      throw new BadInputException(
          storage.location()
              + ": there is an index here already.\nPass --overwrite to replace it with a new version, or choose another --output.");
    }
    try {
      return JobIds.replacement(storage, head(), operation);
    } catch (CorruptIndexException | IndexTooOldException rebuilt) {
      return new Manifest.Builder(version + 1, Manifest.NO_PARENT, operation);
    }
  }

  /** Refuses a folder that holds anything but Shardwright's files. */
  public void refuseForeignFiles() {
    for (String name : names()) {
      if (!FileNames.isOurs(name) && !isLitter(name)) {
        throw new BadInputException(
            storage.location()
                + ": the folder holds \""
                + name
                + "\", which is not part of an index.\nChoose a new or empty folder.");
      }
    }
  }

  /** As {@link #commit(Manifest)}, after checking that the version has the rows that it should. */
  public Manifest commit(Manifest next, long expectedLiveRows) {
    return commit(next, expectedLiveRows, version -> {});
  }

  /**
   * As above, for a caller that removes its files after a failure.
   *
   * @param keep takes a version that was, or may have been, committed, whatever is thrown
   */
  public Manifest commit(Manifest next, long expectedLiveRows, Consumer<Manifest> keep) {
    if (next.liveRows() != expectedLiveRows) {
      throw new ShardwrightException(
          storage.location()
              + ": the shards hold "
              + next.liveRows()
              + " rows where "
              + expectedLiveRows
              + " were expected.\nNothing was committed. If the input changed while the job ran, run it again.");
    }
    return commit(next, keep);
  }

  /**
   * Makes {@code next} the latest version, after checking that its files are all there.
   *
   * @throws CommitConflictException if its parent is no longer the latest
   * @throws StorageException if the store failed; the version may exist, so delete none of its
   *     files
   */
  public Manifest commit(Manifest next) {
    return commit(next, version -> {});
  }

  private Manifest commit(Manifest next, Consumer<Manifest> keep) {
    ManifestFile.checkNames(next);
    MappingLimit.checkCommit(storage.location(), next);
    List<Storage.Entry> entries = entries();
    long head = entries.stream().mapToLong(file -> FileNames.version(file.name())).max().orElse(0);
    if (head != next.version() - 1) {
      throw conflict(next);
    }
    checkPresent(next, entries);
    byte[] bytes = ManifestFile.toBytes(next);
    boolean isLost = false;
    try {
      publish(next, bytes);
      checkNotBuried(next);
      return next;
    } catch (CommitConflictException lost) {
      isLost = true;
      throw lost;
    } finally {
      // A store's connector may throw anything, also after the manifest is written.
      if (!isLost) {
        keep.accept(next);
      }
    }
  }

  /** Refuses a version that names a file which the folder lacks, or holds only part of. */
  public void checkFiles(Manifest next) {
    checkPresent(next, entries());
  }

  /** Everything in the folder, ours or not. */
  public List<Storage.Entry> entries() {
    try {
      return storage.list();
    } catch (IOException e) {
      throw listingFailure(e);
    }
  }

  /** The path or URI of a version's manifest. */
  public String location(long version) {
    return storage.location(FileNames.manifest(version));
  }

  private void checkPresent(Manifest version, List<Storage.Entry> entries) {
    Map<String, Long> lengths = new HashMap<>();
    entries.forEach(entry -> lengths.put(entry.name(), entry.length()));
    version.files().forEach(file -> checkPresent(file, lengths.get(file.name())));
  }

  private void checkPresent(FileRef file, @Nullable Long length) {
    if (length == null || length != file.length()) {
      throw new ShardwrightException(
          storage.location(file.name())
              + (length == null
                  ? ": the file is missing"
                  : ": the file has " + length + " bytes of " + file.length())
              + ", so nothing was committed.\nOn a cluster, the index must be on storage that the driver and every executor share, not on each machine's own disk.");
    }
  }

  private void publish(Manifest next, byte[] bytes) {
    IOException failure = null;
    try {
      if (storage.createIfAbsent(FileNames.manifest(next.version()), bytes)) {
        return;
      }
    } catch (IOException e) {
      failure = e;
    }
    // A write whose answer was lost looks like a failure, or when retried like a conflict.
    Manifest found = find(next.version());
    if (found != null && found.id().equals(next.id())) {
      return;
    }
    if (found == null && failure != null) {
      throw new StorageException(location(next.version()), "commit", failure);
    }
    throw conflict(next);
  }

  /**
   * Vacuum frees old numbers, so a writer that stalled after its listing can create a manifest
   * below the head, which nobody would ever read. Vacuum removes the oldest first: a true successor
   * is there for as long as its parent is.
   */
  private void checkNotBuried(Manifest next) {
    // A mount that caches its listings may not show this version yet.
    if (headVersion() <= next.version()) {
      return;
    }
    Manifest successor = find(next.version() + 1);
    boolean buried =
        successor == null
            ? find(next.version()) != null
            : !successor.parentId().equals(next.id())
                && !successor.parentId().equals(Manifest.NO_PARENT);
    if (buried) {
      try {
        storage.delete(FileNames.manifest(next.version()));
      } catch (IOException e) {
        throw new StorageException(location(next.version()), "withdraw a late commit", e);
      }
      throw conflict(next);
    }
  }

  private CommitConflictException conflict(Manifest next) {
    return new CommitConflictException(
        location(next.version()), "another writer changed the index while this job ran");
  }

  private IndexNotFoundException noIndex() {
    List<String> names = names();
    boolean unfinished = false;
    for (String name : names) {
      unfinished |= FileNames.isOurs(name);
    }
    return new IndexNotFoundException(
        storage.location(),
        names.isEmpty()
            ? "no index here: the folder is empty or does not exist.\nCheck the path."
            : unfinished
                ? "no index here: the folder has index files but no manifest.\nA build or a copy has not finished, or the manifest was deleted."
                : "no index here: the folder holds no manifest.\nGive the folder that a build wrote.");
  }

  private List<String> names() {
    try {
      return storage.names();
    } catch (IOException e) {
      throw listingFailure(e);
    }
  }

  private ShardwrightException listingFailure(IOException cause) {
    return cause instanceof NotDirectoryException
        ? new IndexNotFoundException(
            storage.location(), "this is a file, and an index is a folder.\nCheck the path.")
        : new StorageException(storage.location(), "list the folder", cause);
  }

  /** What Finder, or copying with Hadoop's tools, leaves beside an index. */
  private static boolean isLitter(String name) {
    return name.equals(".DS_Store")
        || (name.length() > 5
            && name.startsWith(".")
            && name.endsWith(".crc")
            && FileNames.isOurs(name.substring(1, name.length() - 4)));
  }
}
