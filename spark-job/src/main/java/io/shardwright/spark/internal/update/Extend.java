package io.shardwright.spark.internal.update;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Addition;
import io.shardwright.format.internal.update.CompatibilityCheck;
import io.shardwright.format.internal.update.DeleteSet;
import io.shardwright.format.internal.update.IdSource;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.RowChange;
import io.shardwright.format.internal.update.SetAsideRows;
import io.shardwright.format.internal.update.Update;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.IndexDefaults;
import io.shardwright.spark.internal.input.InputIds;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.input.NoVectorsException;
import io.shardwright.spark.internal.input.SetAsideFiles;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.NewRows;
import io.shardwright.spark.internal.segment.RowObserver;
import io.shardwright.spark.internal.segment.SegmentWriter;
import io.shardwright.spark.internal.segment.StagedFiles;
import io.shardwright.spark.internal.segment.WriteSettings;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** Encodes new rows with an index's model, and commits them in place of any with the same ids. */
public final class Extend {
  private final JobContext job;
  private final Settings settings;
  private final @Nullable Dataset<Row> deletes;
  private Map<String, Long> rowsByDevice = Map.of();

  public Extend(JobContext job) {
    this(job, null);
  }

  /** An extend that also deletes the ids of a DataFrame. */
  public Extend(JobContext job, @Nullable Dataset<Row> deletes) {
    this.job = job;
    this.settings = job.settings();
    this.deletes = deletes;
  }

  /** Adds what {@code source} opens, given the settings and the metric that suit the index. */
  public Outcome run(BiFunction<Settings, Metric, Embeddings> source) {
    try (SparkWorkspace work = SparkWorkspace.of(job)) {
      Update update = work.update("extend");
      return update.run(
          base -> {
            job.progress().begin("open");
            CompatibilityCheck fit = new CompatibilityCheck(work.folder().location(), base);
            fit.label(label());
            Model model = ModelFile.read(work.folder(), base);
            DeleteSet gone = work.deletes(idsToDelete(Delete.reader(job, work.folder(), base)));
            Embeddings input = open(source, fit, model);
            Addition rows = input == null ? null : write(work, base, model, input);
            return RowChange.commit(update, base, rows, gone);
          });
    }
  }

  /** How many rows each device encoded in {@link #run}. */
  public Map<String, Long> rowsByDevice() {
    return rowsByDevice;
  }

  private JavaRDD<byte[]> idsToDelete(InputIds reader) {
    JavaRDD<byte[]> ids =
        deletes == null ? job.sparkContext().emptyRDD() : reader.of(deletes, settings);
    List<String> paths = settings.all(UpdateSettings.DELETES);
    return paths.isEmpty() ? ids : ids.union(reader.beside(settings, paths));
  }

  /** The input, or null if it has no rows, which is not an error for an extend. */
  private @Nullable Embeddings open(
      BiFunction<Settings, Metric, Embeddings> source, CompatibilityCheck fit, Model model) {
    Manifest base = fit.index();
    Settings reading =
        IndexDefaults.withDimension(
            IndexDefaults.withColumns(settings, base.properties()), model.settings().dim());
    if (!settings.isGiven(InputSettings.ATTRIBUTES)) {
      for (String name : base.attributes().names()) {
        reading = reading.with(InputSettings.ATTRIBUTES, name);
      }
    }
    Embeddings input;
    try {
      input = source.apply(reading, model.settings().metric());
    } catch (NoVectorsException none) {
      if (none.rowsIn() > 0) {
        throw none;
      }
      return null;
    }
    input.refuseChangeFeed();
    input.report(job.progress());
    input = input.fittedTo(base).withFirstRowId(base.nextRowId());

    fit.dimension(model.settings().dim(), input.dim());
    fit.idType(input.idType());
    fit.attributes(input.attributes());
    return input;
  }

  private Addition write(SparkWorkspace work, Manifest base, Model model, Embeddings input) {
    StagedFiles draft = work.draft();
    Integer wanted = settings.find(IndexSettings.SHARDS).orElse(null);
    int shards = RowChange.shardsFor(base, model, input.rowsIn(), wanted);
    double share = (double) shards * SegmentWriter.SAMPLE_ROWS_PER_SHARD / input.rowsIn();
    SegmentWriter writer = new SegmentWriter(job, draft, model, base.idType(), base.attributes());
    ShardRanges ranges = writer.ranges(input.sample(share, base.fingerprint()), shards);
    long rowIds = input.usesRowIds() ? input.rowsIn() : 0;
    NewRows added;
    try {
      added = NewRows.index(job, draft, writer, input, ranges, RowObserver.NONE);
    } catch (NoVectorsException allSetAside) {
      Optional<FileRef> list = SetAsideFiles.merge(draft, allSetAside.setAsideFiles());
      return new Addition(
          null, model, 0, rowIds, setAside(work, input, allSetAside.rowsIn(), list), label());
    }
    if (added.segment().liveRows() != added.rows()) {
      throw new ShardwrightException(
          "%s: the new shards hold %s rows where %s were read.\nNothing was committed. If the input changed while the job ran, run it again."
              .formatted(draft.location(), added.segment().liveRows(), added.rows()));
    }
    rowsByDevice = added.written().rowsByDevice();
    return new Addition(
        added.segment(),
        model,
        added.written().squaredError() / added.written().rows(),
        rowIds,
        setAside(work, input, added.rowsSetAside(), added.setAsideFile()),
        label());
  }

  private SetAsideRows setAside(
      SparkWorkspace work, Embeddings input, long count, Optional<FileRef> list) {
    Storage folder = work.folder();
    IdType type = input.idType();
    // Row numbers are new, so no older row has one.
    IdSource ids =
        list.isEmpty() || input.usesRowIds()
            ? IdSource.EMPTY
            : work.ids(
                job.eachOf(List.of(list.get()))
                    .flatMap(file -> SetAsideFiles.ids(folder, file, type)));
    return new SetAsideRows(
        count,
        list,
        ids,
        settings.get(UpdateSettings.STALE_ROWS) == UpdateSettings.StaleRows.DELETE);
  }

  private @Nullable String label() {
    return settings.find(WriteSettings.EMBEDDING_MODEL).orElse(null);
  }
}
