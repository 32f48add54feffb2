package io.shardwright.format.internal.update;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.JobIds;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.update.Outcome.Status;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One job's commit: at most once for a job id, and on top of whatever others commit meanwhile. */
public final class Update {
  /** Lost commits in a row after which no newer version shows, as where listings are cached. */
  private static final int MAX_STALLS = 20;

  private static final long PAUSE_NANOS = 20_000_000;

  private final Workspace work;
  private final Repository repository;
  private final String operation;
  private final @Nullable String jobId;
  private final boolean mergesSegments;
  private @Nullable BiConsumer<Manifest, Manifest.Builder> finish;

  /** What a job does to the latest version. It is asked again if another writer commits first. */
  @FunctionalInterface
  interface Change {
    /** Edits {@code next}, which starts as a copy of {@code head}. Empty means no new version. */
    Optional<Changes> apply(Manifest head, Manifest.Builder next);
  }

  public Update(Workspace work, String operation, @Nullable String jobId) {
    this(work, operation, jobId, true);
  }

  /** As above; with {@code mergesSegments}, a job that adds rows also merges small segments. */
  public Update(Workspace work, String operation, @Nullable String jobId, boolean mergesSegments) {
    if (jobId != null && jobId.isEmpty()) {
      throw new BadInputException("--job-id is empty. Give each step an id of its own, or none.");
    }
    this.work = work;
    this.repository = new Repository(work.folder());
    this.operation = operation;
    this.jobId = jobId;
    this.mergesSegments = mergesSegments;
  }

  /**
   * Gives {@code last} the final say on each attempt to commit, with the version that it follows.
   * There is then a commit even if no row changes. It may throw, to commit nothing.
   */
  public Update finishing(BiConsumer<Manifest, Manifest.Builder> last) {
    finish = last;
    return this;
  }

  /** Gives the job the latest version to start from, unless its id has committed already. */
  public Outcome run(Function<Manifest, Outcome> job) {
    Manifest head = repository.head();
    return earlierRun(head)
        .orElseGet(
            () -> {
              work.folder().checkCanCommit();
              return job.apply(head);
            });
  }

  /** Commits a change to the properties or extra files of whatever the latest version then is. */
  public Outcome commitMetadata(Manifest base, Consumer<Manifest.Builder> change) {
    return commit(
        base,
        (head, next) -> {
          change.accept(next);
          return Optional.of(Changes.NONE);
        });
  }

  Workspace work() {
    return work;
  }

  Repository repository() {
    return repository;
  }

  boolean mergesSegments() {
    return mergesSegments;
  }

  boolean hasJobId() {
    return jobId != null;
  }

  /**
   * Commits a change that was prepared for {@code base}. It tries for as long as it loses to
   * others, as each loss means that some writer got through.
   */
  Outcome commit(Manifest base, Change change) {
    Manifest head = base;
    int stalls = 0;
    while (true) {
      Manifest.Builder next = withoutDescription(head.next(operation), head).jobId(jobId);
      Optional<Changes> changes = change.apply(head, next);
      if (changes.isEmpty() && finish == null) {
        return outcome(head, Status.NOTHING_TO_DO);
      }
      Changes made = changes.orElse(Changes.NONE);
      made.recordIn(next);
      if (finish != null) {
        finish.accept(head, next);
      }
      Drift.countSinceTuning(head, next, operation, changes.get());
      JobIds.moveOlderToFile(head, next, work.folder(), work::draft);
      try {
        return publish(next, head.liveRows() + made.growth());
      } catch (CommitConflictException lost) {
        // The pause does not grow with the losses, which would put the oldest writer last.
        LockSupport.parkNanos(ThreadLocalRandom.current().nextLong((stalls + 1) * PAUSE_NANOS));
        Manifest latest = repository.head();
        stalls = latest.version() > head.version() ? 0 : stalls + 1;
        if (stalls == MAX_STALLS) {
          throw lost;
        }
        head = latest;
        Optional<Outcome> twin = earlierRun(head);
        if (twin.isPresent()) {
          return twin.get();
        }
        if (head.fingerprint() != base.fingerprint()
            || head.idType() != base.idType()
            || !head.attributes().equals(base.attributes())
            || !Objects.equals(CompatibilityCheck.label(head), CompatibilityCheck.label(base))) {
          throw conflict(head, "another job changed the index's model while this one ran");
        }
      }
    }
  }

  /** Commits a version whose content does not follow from its parent's, so it can't be rebased. */
  Outcome commitOnce(Manifest.Builder next, Changes changes, long liveRows) {
    try {
      changes.recordIn(next);
      return publish(next.jobId(jobId), liveRows);
    } catch (CommitConflictException lost) {
      return earlierRun(repository.head()).orElseThrow(() -> lost);
    }
  }

  /** Drops what {@code next} has inherited that describes the commit of {@code source} alone. */
  static Manifest.Builder withoutDescription(Manifest.Builder next, Manifest source) {
    source.properties().keySet().stream()
        .filter(key -> key.startsWith(Changes.PREFIX))
        .forEach(key -> next.property(key, null));
    return next.removeExtras(PinnedFiles.REPORT);
  }

  CommitConflictException conflict(Manifest head, String what) {
    return new CommitConflictException(repository.location(head.version()), what);
  }

  private Outcome publish(Manifest.Builder next, long liveRows) {
    work.begin("commit");
    return outcome(work.commit(next.build(), liveRows), Status.COMMITTED);
  }

  private Optional<Outcome> earlierRun(Manifest head) {
    Long version = jobId == null ? null : JobIds.all(work.folder(), head).get(jobId);
    if (version == null) {
      return Optional.empty();
    }
    Manifest made = Objects.requireNonNullElse(repository.find(version), head);
    return Optional.of(
        new Outcome(work.folder().location(), version, made, Status.COMMITTED_EARLIER));
  }

  private Outcome outcome(Manifest manifest, Status status) {
    return new Outcome(work.folder().location(), manifest.version(), manifest, status);
  }
}
