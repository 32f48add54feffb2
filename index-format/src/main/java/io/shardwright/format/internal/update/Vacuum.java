package io.shardwright.format.internal.update;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.update.VacuumResult;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Removes old versions, and the files that no other version names.
 *
 * @param keep so many of the latest versions stay, however old
 * @param grace a version stays for this long after it was replaced, and a file after it was written
 */
public record Vacuum(int keep, Duration grace, boolean dryRun) {
  /** What was removed, or would be; manifests are among the files. */
  public record Removed(List<Long> versions, List<String> files, long bytes)
      implements VacuumResult {}

  public Vacuum {
    if (keep < 1 || grace.isNegative()) {
      throw new BadInputException("A vacuum keeps at least 1 version, for a grace of at least 0.");
    }
  }

  public Removed run(Storage folder) {
    Repository repository = new Repository(folder);
    repository.head();
    Instant now = Instant.now();
    List<Storage.Entry> ours =
        repository.entries().stream()
            .filter(entry -> !entry.isFolder() && FileNames.isOurs(entry.name()))
            .sorted(Comparator.comparing(Storage.Entry::name))
            .toList();
    List<Storage.Entry> removed = new ArrayList<>(expiredManifests(ours, now));
    List<Long> versions = removed.stream().map(entry -> FileNames.version(entry.name())).toList();

    // Read the kept manifests first, so that an unreadable one stops the vacuum before it removes
    // anything.
    Set<Long> seen = new HashSet<>(versions);
    Set<String> named = new HashSet<>();
    addNames(repository, seen, named);
    // Oldest first, and before their files: every version that is listed can be opened.
    removed.forEach(manifest -> delete(folder, manifest));
    addNames(repository, seen, named); // A rollback may have revived files meanwhile.
    for (Storage.Entry file : ours) {
      if (FileNames.isUnique(file.name()) && !named.contains(file.name()) && isOld(file, now)) {
        delete(folder, file);
        removed.add(file);
      }
    }
    return new Removed(
        versions,
        removed.stream().map(Storage.Entry::name).toList(),
        removed.stream().mapToLong(Storage.Entry::length).sum());
  }

  private List<Storage.Entry> expiredManifests(List<Storage.Entry> sorted, Instant now) {
    List<Storage.Entry> manifests =
        sorted.stream().filter(entry -> FileNames.version(entry.name()) > 0).toList();
    int expired = 0;
    while (expired < manifests.size() - keep && isOld(manifests.get(expired + 1), now)) {
      expired++;
    }
    return manifests.subList(0, expired);
  }

  /** Adds the files of every version not yet seen. */
  private static void addNames(Repository repository, Set<Long> seen, Set<String> named) {
    for (boolean isComplete = false; !isComplete; ) {
      isComplete = true;
      for (long version : repository.versions()) {
        if (seen.add(version)) {
          Manifest manifest = repository.find(version);
          if (manifest == null) {
            isComplete = false; // Another vacuum took it, so there may be a newer one.
          } else {
            manifest.files().forEach(file -> named.add(file.name()));
          }
        }
      }
    }
  }

  /** No grace means none, also on a store whose clock is ahead of ours. */
  private boolean isOld(Storage.Entry file, Instant now) {
    return grace.isZero()
        || Duration.between(Instant.ofEpochMilli(file.modifiedMillis()), now).compareTo(grace) >= 0;
  }

  private void delete(Storage folder, Storage.Entry file) {
    try {
      if (!dryRun) {
        folder.delete(file.name());
      }
    } catch (IOException e) {
      throw new StorageException(folder.location(file.name()), "remove the file", e);
    }
  }
}
