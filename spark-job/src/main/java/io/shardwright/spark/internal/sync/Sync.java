package io.shardwright.spark.internal.sync;

import io.shardwright.format.CommitConflictException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.Outcome.Status;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.build.BuildSettings;
import io.shardwright.spark.internal.build.RetrainSettings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.Sources;
import io.shardwright.spark.internal.input.Tracked;
import io.shardwright.spark.internal.input.source.TableHistory;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.sync.SyncOutcome.Counts;
import io.shardwright.spark.internal.update.SparkWorkspace;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.List;
import java.util.Objects;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/** Builds an index from a source, or brings it into step with one; and then looks after it. */
public final class Sync {
  /** A comparison holds only for the rows that it saw, so a sync that loses a race starts over. */
  private static final int ATTEMPTS = 3;

  private final JobContext job;
  private final Settings given;
  private final @Nullable Dataset<Row> rows;
  private final HadoopStorage folder;
  private final Repository repository;
  private final boolean isDryRun;

  /** With null for {@code rows}, the settings name the source. */
  public Sync(JobContext job, @Nullable Dataset<Row> rows) {
    this.job = job;
    this.given = job.settings();
    this.rows = rows;
    folder =
        HadoopStorage.of(
            job.session(),
            given.get(UpdateSettings.INDEX),
            given.get(CommitSettings.SINGLE_WRITER));
    repository = new Repository(folder);
    isDryRun = given.get(SyncSettings.DRY_RUN);
  }

  /** Runs a sync for a Spark application, whose log gets its progress and its warnings. */
  public static SyncOutcome run(
      SparkSession spark, Settings settings, @Nullable Dataset<Row> rows) {
    return JobContext.run(
        spark, settings, ProgressDisplay.logged(), job -> new Sync(job, rows).run());
  }

  public SyncOutcome run() {
    for (int attempt = 1; ; attempt++) {
      try {
        return attempt();
      } catch (CommitConflictException lost) {
        if (attempt == ATTEMPTS) {
          throw lost;
        }
        job.progress().note("Another job has changed the index meanwhile. Starting over.");
      }
    }
  }

  private SyncOutcome attempt() {
    // The index is read before the source, so that no sync replaces a later state of the source.
    Manifest index = repository.headVersion() == 0 ? null : repository.head();
    long earlier = repository.versionOfJob(given.find(CommitSettings.JOB_ID).orElse(null));
    if (index != null && earlier > 0) {
      Manifest made = Objects.requireNonNullElse(repository.find(earlier), index);
      Outcome done = new Outcome(folder.location(), earlier, made, Status.COMMITTED_EARLIER);
      return new SyncOutcome(
          done, null, Basis.CHANGES, null, null, Counts.NONE, List.of(), index.version(), isDryRun);
    }
    job.progress().begin("open");
    try (Tracked source =
        rows == null ? Sources.track(job.session(), given) : Sources.track(rows, given)) {
      return index == null ? build(source) : update(index, source);
    }
  }

  private SyncOutcome build(Tracked source) {
    TableHistory.Version table = source.table().map(TableHistory::version).orElse(null);
    if (isDryRun) {
      BuildSettings.check(given);
      Embeddings input = Embeddings.open(source.rows(), given, given.get(IndexSettings.METRIC));
      input.refuseChangeFeed();
      input.report(job.progress());
      Counts counts = new Counts(input.rowsIn(), input.rowsIn(), 0, 0, 0);
      return new SyncOutcome(null, null, Basis.BUILD, null, table, counts, List.of(), 0, true);
    }
    BuiltVersion built = SyncedBuild.build(job, source);
    Manifest made = built.manifest();
    Status status = built.isRerun() ? Status.COMMITTED_EARLIER : Status.COMMITTED;
    return new SyncOutcome(
        new Outcome(built.location(), made.version(), made, status),
        built,
        Basis.BUILD,
        null,
        table,
        new Counts(source.rows().rows(), made.liveRows(), 0, 0, 0),
        List.of(),
        made.version(),
        false);
  }

  private SyncOutcome update(Manifest index, Tracked source) {
    Model model = ModelFile.read(folder, index);
    Settings settings = SyncSettings.recall(given, index);
    Settings reading =
        RetrainSettings.merge(settings, RetrainSettings.of(index, model), model.settings().dim());
    BuildSettings.check(reading);
    if (!isDryRun) {
      folder.checkCanCommit();
    }
    // A build's limit on size is not one on growth.
    JobContext step = job.with(reading.without(IndexSettings.MAX_SIZE));
    SyncOutcome synced;
    try (SparkWorkspace work = SparkWorkspace.of(step)) {
      synced = new RowSync(step, work, index, model, source).run(work.update("sync"));
    }
    Upkeep upkeep = new Upkeep(job.with(settings), folder, source);
    List<SyncOutcome.Step> steps = isDryRun ? upkeep.foresee(index, synced.counts()) : upkeep.run();
    for (SyncOutcome.Step due : steps) {
      if (due.hindrance() != null) {
        job.progress()
            .warn(
                "%s A %s is due, but %s."
                    .formatted(due.need().reason(), due.job(), due.hindrance()));
      }
    }
    return synced.after(steps, repository.headVersion());
  }
}
