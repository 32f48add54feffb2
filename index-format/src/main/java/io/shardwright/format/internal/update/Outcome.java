package io.shardwright.format.internal.update;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.update.UpdateResult;
import java.util.ArrayList;
import java.util.List;

/**
 * How an update ended.
 *
 * @param manifest that of {@code version}, or the latest where that has been vacuumed
 * @param notFound the ids to delete that the index did not have
 * @param stale the rows that stay though their new versions were set aside
 */
public record Outcome(
    String location,
    long version,
    Manifest manifest,
    Status status,
    IdSample notFound,
    IdSample stale)
    implements UpdateResult {

  /** Whether there is a new version. */
  public enum Status {
    COMMITTED,
    NOTHING_TO_DO,
    COMMITTED_EARLIER
  }

  public Outcome(String location, long version, Manifest manifest, Status status) {
    this(location, version, manifest, status, IdSample.NONE, IdSample.NONE);
  }

  Outcome with(IdSample idsNotFound, IdSample staleRows) {
    return new Outcome(location, version, manifest, status, idsNotFound, staleRows);
  }

  /** What the job did not do that its user may expect of it, and what the index now needs. */
  public List<String> warnings() {
    List<String> warnings = new ArrayList<>(warningsOfRows());
    if (committed()
        && manifest.operation().equals("extend")
        && rowsAdded() > 0
        && !reasonsToRetrain().isEmpty()) {
      warnings.add(String.join(" ", reasonsToRetrain()) + " Run ./submit retrain.");
    }
    return warnings;
  }

  /** The same without the advice to retrain, for a job that is about to. */
  public List<String> warningsOfRows() {
    if (wasAlreadyCommitted()) {
      return List.of(
          "%s: this --job-id has committed already, as version %s. Nothing to do."
              .formatted(location, version));
    }
    List<String> warnings = new ArrayList<>();
    if (rowsAdded() == 0 && rowsSetAside() > 0) {
      warnings.add(
          "%s: no row was added, as every row of the input (%s) was set aside."
              .formatted(location, rowsSetAside()));
    }
    if (stale.count() > 0) {
      warnings.add(
          "%s: %s the old vector and attributes, as the new version was set aside: %s. Pass --stale-rows delete to remove such rows."
              .formatted(
                  location,
                  stale.count() == 1 ? "1 row keeps" : stale.count() + " rows keep",
                  examples(stale)));
    }
    if (notFound.count() > 0) {
      warnings.add(
          "%s: %s to delete %s not found: %s."
              .formatted(
                  location,
                  notFound.count() + (notFound.count() == 1 ? " id" : " ids"),
                  notFound.count() == 1 ? "was" : "were",
                  examples(notFound)));
    }

    return warnings;
  }

  private static String examples(IdSample ids) {
    return ids.quoted() + (ids.count() > ids.examples().size() ? ", and more" : "");
  }

  public Changes changes() {
    return status == Status.NOTHING_TO_DO || version != manifest.version()
        ? Changes.NONE
        : Changes.of(manifest);
  }

  public Merged merged() {
    return status == Status.NOTHING_TO_DO || version != manifest.version()
        ? Merged.NONE
        : Merged.of(manifest);
  }

  @Override
  public long rows() {
    return manifest.liveRows();
  }

  @Override
  public long rowsAdded() {
    return changes().added();
  }

  @Override
  public long rowsReplaced() {
    return changes().replaced();
  }

  @Override
  public long rowsDeleted() {
    return changes().deleted();
  }

  @Override
  public long rowsSetAside() {
    return changes().setAside();
  }

  @Override
  public long idsNotFound() {
    return notFound.count();
  }

  @Override
  public long rowsStale() {
    return stale.count();
  }

  @Override
  public boolean committed() {
    return status == Status.COMMITTED;
  }

  @Override
  public boolean wasAlreadyCommitted() {
    return status == Status.COMMITTED_EARLIER;
  }

  @Override
  public List<String> reasonsToRetrain() {
    return Drift.of(manifest).map(Drift::advice).orElse(List.of());
  }

  @Override
  public String toString() {
    return "version " + version + ": " + rows() + " rows";
  }
}
