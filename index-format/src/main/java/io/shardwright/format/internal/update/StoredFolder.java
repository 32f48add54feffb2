package io.shardwright.format.internal.update;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Pull;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.IndexVersion;
import io.shardwright.format.update.UpdateResult;
import io.shardwright.format.update.VacuumResult;
import io.shardwright.format.update.VectorRow;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The public face of the updates, for a folder on any storage. */
public record StoredFolder(
    Host host,
    String location,
    boolean isSingleWriter,
    boolean mergesSegments,
    @Nullable String jobId,
    @Nullable String label)
    implements IndexFolder {

  /** What opens folders and runs jobs: this process, or Spark. */
  public interface Host {
    Storage open(String location, boolean isSingleWriter);

    default Outcome run(Storage folder, Function<Workspace, Outcome> job) {
      try (Workspace work = new LocalWorkspace(folder)) {
        Outcome outcome = job.apply(work);
        if (outcome.wasAlreadyCommitted()) {
          System.getLogger("io.shardwright")
              .log(System.Logger.Level.WARNING, outcome.warnings().get(0));
        }
        return outcome;
      }
    }

    /** A job id as it is recorded. */
    default String scoped(String jobId) {
      return jobId;
    }
  }

  public static final Host LOCAL =
      (location, single) -> new LocalStorage(Path.of(location), single);

  public StoredFolder(Host host, String location) {
    this(host, location, false, true, null, null);
  }

  @Override
  public IndexFolder withJobId(String id) {
    return new StoredFolder(host, location, isSingleWriter, mergesSegments, id, label);
  }

  @Override
  public IndexFolder withEmbeddingModel(String name) {
    return new StoredFolder(host, location, isSingleWriter, mergesSegments, jobId, name);
  }

  @Override
  public IndexFolder asSingleWriter() {
    return new StoredFolder(host, location, true, mergesSegments, jobId, label);
  }

  @Override
  public IndexFolder withoutMerging() {
    return new StoredFolder(host, location, isSingleWriter, false, jobId, label);
  }

  @Override
  public UpdateResult extend(Collection<VectorRow> rows, Collection<?> deletes) {
    return run("extend", update -> update.run(base -> change(update, base, rows, deletes)));
  }

  @Override
  public UpdateResult delete(Collection<?> ids) {
    return run("delete", update -> update.run(base -> change(update, base, List.of(), ids)));
  }

  @Override
  public UpdateResult compact() {
    return run("compact", update -> Compaction.run(update, null));
  }

  @Override
  public UpdateResult compact(int shards) {
    if (shards < 1 || shards > Planner.MAX_SHARDS) {
      throw new BadInputException("shards must be from 1 to " + Planner.MAX_SHARDS + ".");
    }
    return run("compact", update -> Compaction.run(update, shards));
  }

  @Override
  public UpdateResult merge(List<IndexFolder> others) {
    List<Storage> sources =
        others.stream().map(other -> host.open(other.location(), false)).toList();
    return run("merge", update -> Merge.run(update, sources));
  }

  @Override
  public List<IndexVersion> history() {
    return List.copyOf(History.of(storage()));
  }

  @Override
  public UpdateResult rollback(long version) {
    return run("rollback", update -> Rollback.run(update, version));
  }

  @Override
  public VacuumResult vacuum(int keep, Duration grace) {
    return new Vacuum(keep, grace, false).run(storage());
  }

  @Override
  public VacuumResult previewVacuum(int keep, Duration grace) {
    return new Vacuum(keep, grace, true).run(storage());
  }

  @Override
  public IndexVersion pullTo(Path folder) {
    return new History(Pull.run(storage(), null, folder).manifest());
  }

  @Override
  public IndexVersion pullTo(Path folder, long version) {
    return new History(Pull.run(storage(), version, folder).manifest());
  }

  @Override
  public String toString() {
    return location;
  }

  private Storage storage() {
    return host.open(location, isSingleWriter);
  }

  private Outcome run(String operation, Function<Update, Outcome> job) {
    String id = jobId == null ? null : host.scoped(jobId);
    return host.run(storage(), work -> job.apply(new Update(work, operation, id, mergesSegments)));
  }

  private Outcome change(
      Update update, Manifest base, Collection<VectorRow> rows, Collection<?> ids) {
    DeleteSet deletes = DeleteSet.of(GivenRows.ids(base.idType(), ids));
    return RowChange.commit(
        update, base, rows.isEmpty() ? null : write(update.work(), base, rows), deletes);
  }

  private Addition write(Workspace work, Manifest base, Collection<VectorRow> rows) {
    CompatibilityCheck fit = new CompatibilityCheck(location, base);
    fit.label(label);
    Model model = ModelFile.read(work.folder(), base);
    RowBatch batch = GivenRows.batch(fit, model.settings(), rows);
    int shards = RowChange.shardsFor(base, model, batch.size(), null);
    LocalBuild.Written written =
        LocalBuild.write(work.draft(), model, shards, base.idType(), base.attributes(), batch);
    double error = written.squaredError() / batch.size();
    return new Addition(written.segment(), model, error, 0, SetAsideRows.NONE, label);
  }
}
