package io.shardwright.spark.internal.sync;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.update.Addition;
import io.shardwright.format.internal.update.DeleteSet;
import io.shardwright.format.internal.update.IdSample;
import io.shardwright.format.internal.update.IdSource;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.RowChange;
import io.shardwright.format.internal.update.SetAsideRows;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.format.internal.update.Update;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.SetAsideFiles;
import io.shardwright.spark.internal.input.Tracked;
import io.shardwright.spark.internal.input.source.TableHistory;
import io.shardwright.spark.internal.input.source.TableHistory.Version;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.NewRows;
import io.shardwright.spark.internal.segment.RowObserver;
import io.shardwright.spark.internal.segment.SegmentWriter;
import io.shardwright.spark.internal.sync.Comparison.Sides;
import io.shardwright.spark.internal.sync.RowNote.Kind;
import io.shardwright.spark.internal.sync.SyncOutcome.Counts;
import io.shardwright.spark.internal.update.SparkWorkspace;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/** Brings the rows of an index into step with a source, in one commit or none. */
final class RowSync {
  private final JobContext job;
  private final Settings settings;
  private final SparkWorkspace work;
  private final Manifest base;
  private final Model model;
  private final @Nullable Version table;
  private final boolean isDryRun;
  private final SyncPlan plan;

  RowSync(JobContext job, SparkWorkspace work, Manifest base, Model model, Tracked source) {
    this.job = job;
    this.settings = job.settings();
    this.work = work;
    this.base = base;
    this.model = model;
    this.table = source.table().map(TableHistory::version).orElse(null);
    this.isDryRun = settings.get(SyncSettings.DRY_RUN);
    this.plan = new SyncPlan(job, source, work.folder().location(), base, model);
  }

  SyncOutcome run(Update update) {
    Sides sides = plan.choose();
    Comparison found = compare(sides);
    if (found.tally().doubts > 0) {
      sides = plan.afterDoubts();
      found = compare(sides);
    }
    RowTally tally = found.tally();
    NewRows.refuseRepeats(job, base.idType(), tally.repeatedIds);
    refuseMassDelete(found);
    Outcome outcome =
        isDryRun || !needsCommit(sides, found)
            ? new Outcome(
                work.folder().location(), base.version(), base, Outcome.Status.NOTHING_TO_DO)
            : commit(update, sides, found);
    if (!outcome.committed() && !found.setAside().isEmpty()) {
      job.progress().note("Set aside: " + Units.rowsBy(found.setAside()) + ".");
    }
    long read = sides.rows() == null ? 0 : sides.rows().rowsIn();
    return new SyncOutcome(
        outcome,
        null,
        sides.basis(),
        plan.reason(),
        table,
        new Counts(read, tally.inserted, tally.updated, tally.relabelled, tally.deleted),
        List.of(),
        outcome.version(),
        isDryRun);
  }

  private Comparison compare(Sides sides) {
    return new Comparison(
        job, work.folder(), isDryRun ? null : work.draft(), true, base, model, sides);
  }

  private void refuseMassDelete(Comparison found) {
    long deleted = found.tally().deleted;
    double limit = settings.get(SyncSettings.MAX_DELETES);
    if (deleted <= limit * base.liveRows() || settings.get(SyncSettings.ALLOW_MASS_DELETE)) {
      return;
    }
    throw new BadInputException(
        "%s: the sync would delete %s of the index's %s, more than the %s that --max-deletes allows, and add %s.%s\nNothing was committed. Check the input and its id column, or pass --allow-mass-delete."
            .formatted(
                work.folder().location(),
                Units.count(deleted),
                Units.count(base.liveRows(), "row"),
                Units.percent(limit),
                Units.count(found.tally().inserted),
                found.setAside().isEmpty()
                    ? ""
                    : " Set aside: " + Units.rowsBy(found.setAside()) + "."));
  }

  /**
   * A table's new version alone is no reason. Without a commit the next sync starts from the old
   * one again, and reads a rewritten file once more.
   */
  private boolean needsCommit(Sides sides, Comparison found) {
    RowTally tally = found.tally();
    return tally.toWrite() + tally.deleted > 0
        // A comparison of codes writes all hashes anew, which also mends damaged ones.
        || sides.basis() == Basis.CODES
        || tally.changedHashes > 0
        || plan.hasLostTrack()
        || sides.changesAttributes(base)
        || (sides.basis() != Basis.CHANGES
            && (tally.sharedIds > 0) != SyncState.hadRepeatedIds(base))
        || !SyncState.remembers(base, settings);
  }

  private Outcome commit(Update update, Sides sides, Comparison found) {
    RowTally tally = found.tally();
    long setAside = found.setAside().values().stream().mapToLong(Long::longValue).sum();
    Optional<FileRef> list = SetAsideFiles.merge(work.draft(), found.setAsideFiles());
    SetAsideRows listed = new SetAsideRows(setAside, list, IdSource.EMPTY, false);
    Addition addition =
        tally.toWrite() == 0
            ? new Addition(null, model, 0, 0, listed, null)
            : write(Objects.requireNonNull(sides.rows()), found, listed);
    IdSource gone =
        tally.deleted == 0
            ? IdSource.EMPTY
            : work.ids(found.results(Set.of(Kind.DELETE)).map(RowNote::id));
    update.finishing((head, next) -> finish(head, next, sides, found, list));
    return RowChange.commit(update, base, addition, allFound(gone));
  }

  private Addition write(Embeddings input, Comparison found, SetAsideRows listed) {
    RowTally tally = found.tally();
    long rows = tally.toWrite();
    int shards = RowChange.shardsFor(base, model, rows, null);
    SegmentWriter writer =
        new SegmentWriter(job, work.draft(), model, base.idType(), input.attributes());
    double share = (double) shards * SegmentWriter.SAMPLE_ROWS_PER_SHARD / rows;
    ShardRanges ranges =
        writer.ranges(
            ChosenRows.of(
                input.sample(share, base.fingerprint()),
                input.dim(),
                found.results(Set.of(Kind.ENCODE, Kind.KEEP_CODES))),
            shards);
    JavaRDD<EncodedRow> kept =
        tally.relabelled == 0
            ? null
            : KeptCodes.of(
                job,
                chosen(input, found, Kind.KEEP_CODES),
                ShardSet.of(work.folder(), base),
                model);
    JavaRDD<RowBatch> changed =
        tally.toEncode() == 0 ? job.sparkContext().emptyRDD() : chosen(input, found, Kind.ENCODE);
    SegmentWriter.Written written = writer.write(changed, kept, rows, ranges, RowObserver.NONE);
    if (written.rows() != rows) {
      throw new ShardwrightException(
          "%s: %s had changed, but a second reading of the input found %s of them.\nNothing was committed. If the input changed while the job ran, run it again. Cache a DataFrame whose rows differ each time that it is computed."
              .formatted(
                  work.folder().location(), Units.count(rows, "row"), Units.count(written.rows())));
    }
    // Rows that keep their codes say nothing new about the model, so they count as the build's.
    double usual =
        Double.parseDouble(base.properties().getOrDefault(BuildProperties.QUANTIZATION_ERROR, "0"));
    double error = (written.squaredError() + usual * tally.relabelled) / rows;
    return new Addition(work.segmentOf(base, written.shards()), model, error, 0, listed, null);
  }

  private static JavaRDD<RowBatch> chosen(Embeddings input, Comparison found, Kind kind) {
    return ChosenRows.of(input.rows(), input.dim(), found.results(Set.of(kind)));
  }

  private void finish(
      Manifest head, Manifest.Builder next, Sides sides, Comparison found, Optional<FileRef> list) {
    String location = work.folder().location();
    if (!SyncState.haveSameRows(base, head)) {
      throw new CommitConflictException(
          location, "another job changed the index while this one compared it");
    }
    RowTally tally = found.tally();
    long expected = base.liveRows() + tally.inserted - tally.deleted;
    if (next.build().liveRows() != expected) {
      throw new ShardwrightException(
          "%s: the sync would leave %s where it counted %s, so the stored hashes are not this index's.\nNothing was committed. Run it again with --recheck."
              .formatted(
                  location, Units.count(next.build().liveRows(), "row"), Units.count(expected)));
    }
    if (tally.toEncode() == 0) {
      SyncState.remove(SyncState.DRIFT, next);
      head.properties().keySet().stream()
          .filter(key -> key.startsWith(SyncState.DRIFT))
          .forEach(key -> next.property(key, head.properties().get(key)));
    }
    if (sides.basis() != Basis.CHANGES) {
      // The new list covers the whole source.
      next.removeExtras(PinnedFiles.SET_ASIDE);
      list.ifPresent(next::addExtra);
    }
    if (sides.rows() != null) {
      recordColumns(sides.rows(), sides.changesAttributes(base), head, next);
    }
    HashFiles.record(found.hashes(), next);
    SyncState.remember(settings, next);
    boolean readNoRow = sides.basis() == Basis.CHANGES && SyncState.hadRepeatedIds(base);
    SyncState.markInStep(table, readNoRow || tally.sharedIds > 0, next);
  }

  private static void recordColumns(
      Embeddings input, boolean changesAttributes, Manifest head, Manifest.Builder next) {
    Map<String, String> columns = new HashMap<>(input.properties());
    if (changesAttributes) {
      SyncState.remove(BuildProperties.FLOAT_BITS, next);
      next.attributes(input.attributes());
    } else {
      columns.keySet().removeIf(key -> key.startsWith(BuildProperties.FLOAT_BITS));
    }
    next.property(BuildProperties.ID_COLUMN, null).properties(columns);
    if (input.usesRowIds()) {
      next.nextRowId(Math.max(head.nextRowId(), input.rowsIn()));
    }
  }

  /** The comparison took these ids from the index, and the commit counts the rows that are left. */
  private static DeleteSet allFound(IdSource ids) {
    return new DeleteSet() {
      @Override
      public Map<Integer, BitSet> rowsIn(ShardSet shards) {
        return ids.rowsIn(shards);
      }

      @Override
      public IdSample notFound(ShardSet shards, Map<Integer, BitSet> found) {
        return IdSample.NONE;
      }
    };
  }
}
