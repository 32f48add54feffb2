package io.shardwright.format.internal.update;

import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.manifest.JobIds;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.ModelFile;
import java.util.Optional;

/** Commits the content of an older version as the next one. */
public final class Rollback {
  private Rollback() {}

  /** It is never rebased: that would silently undo a commit which the user has not seen. */
  public static Outcome run(Update update, long version) {
    return update.run(head -> restore(update, head, version));
  }

  private static Outcome restore(Update update, Manifest head, long version) {
    Repository repository = update.repository();
    Manifest old = repository.read(version);
    if (version == head.version()) {
      return update.commit(
          head, (latest, next) -> update.hasJobId() ? Optional.of(Changes.NONE) : Optional.empty());
    }
    ModelFile.read(repository.storage(), old);
    Snapshot.open(repository.storage(), old).close();
    Outcome outcome =
        update.commitOnce(restoring(repository, head, old), Changes.NONE, old.liveRows());
    // Vacuum removes manifests, looks again, and only then removes files. So if the old manifest
    // is still there, any vacuum that is running will see this commit and spare its files.
    if (outcome.committed() && repository.find(version) == null) {
      throw undo(repository, outcome.manifest(), head, version);
    }
    return outcome;
  }

  /** Row numbers that were handed out stay used, as other systems may have stored them. */
  private static Manifest.Builder restoring(Repository repository, Manifest head, Manifest old) {
    return Update.withoutDescription(
            JobIds.replacement(repository.storage(), head, "rollback").contentOf(old), old)
        .nextRowId(Math.max(head.nextRowId(), old.nextRowId()))
        .property(Changes.RESTORED_VERSION, Long.toString(old.version()));
  }

  private static ShardwrightException undo(
      Repository repository, Manifest made, Manifest before, long version) {
    repository.commit(restoring(repository, made, before).withoutJobsOf(made.version()).build());
    return new ShardwrightException(
        "%s: a vacuum removed version %s during the rollback, so the index is as it was in version %s.\nChoose another version from the history."
            .formatted(repository.storage().location(), version, before.version()));
  }
}
