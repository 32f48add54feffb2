package io.shardwright.spark.internal.tune;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.Update;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.KeptQueries;
import io.shardwright.jobs.internal.tune.QuerySet;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.jobs.internal.tune.Tuner;
import io.shardwright.spark.internal.exact.SampledRow;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.update.SparkWorkspace;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.spark.api.java.JavaRDD;

/** Measures an index as it now stands, and commits a version that differs in its curve alone. */
public final class Retune {
  /** All that the job takes. */
  public static final List<SettingGroup> GROUPS =
      List.of(UpdateSettings.TARGET, TuneSettings.GROUP, InputSettings.GROUP, CommitSettings.GROUP);

  /** The input may hold deleted rows, which take places among the true neighbours. */
  private static final int DEPTH_WITH_DELETED_ROWS = 4 * Tuner.TRUTH_DEPTH;

  private final JobContext job;
  private final Settings settings;
  private final HadoopStorage folder;

  public Retune(JobContext job) {
    this.job = job;
    settings = job.settings();
    String path = settings.get(UpdateSettings.INDEX);
    folder = HadoopStorage.of(job.session(), path, settings.get(CommitSettings.SINGLE_WRITER));
  }

  public Outcome run() {
    try (SparkWorkspace work = SparkWorkspace.of(job)) {
      Update update = work.update("tune");
      return update.run(
          head -> {
            Model model = ModelFile.read(folder, head);
            return update.commitMetadata(head, tune(work, tuning(head, model), head, model));
          });
    }
  }

  /** Starts to tune a version, for its own target unless the job has another. */
  public Tuning tuning(Manifest head, Model model) {
    if (head.liveRows() < 2) {
      throw new BadInputException(
          folder.location() + " has too few rows to measure recall on. Extend it first.");
    }
    double target =
        RecallCurve.of(head)
            .filter(curve -> !settings.isGiven(TuneSettings.TARGET_RECALL))
            .map(RecallCurve::target)
            .orElse(settings.get(TuneSettings.TARGET_RECALL));
    return new Tuning(job, model.settings().metric(), model.settings().dim(), target);
  }

  /** Tunes a version whose files are written, and returns what records that in a commit. */
  public Consumer<Manifest.Builder> tune(
      SparkWorkspace work, Tuning tuning, Manifest head, Model model) {
    Optional<FileRef> newQueries = tuning.writeQueries(work.draft(), head);
    tuning.reuseQueries(folder, head);
    Map<String, String> curve =
        measure(tuning, head, model)
            .orElseThrow(() -> new BadInputException(folder.location() + " was not tuned."));
    return next -> {
      next.properties(curve);
      newQueries.ifPresent(file -> KeptQueries.keep(file, next));
    };
  }

  private Optional<Map<String, String>> measure(Tuning tuning, Manifest head, Model model) {
    job.progress().begin("sample");
    if (settings.isGiven(InputSettings.INPUT) || settings.isGiven(InputSettings.TABLE)) {
      Embeddings input = Embeddings.read(job.session(), settings, model.settings().metric());
      checkCovers(input, head, model);
      RowBatch sample = collect(input.sample(shareOf(input.rowsIn()), 0), tuning, model);
      tuning
          .start(sample, input.rowsIn(), model, DEPTH_WITH_DELETED_ROWS)
          .scan(input.rows(), input.rowsIn());
      return tuning.measure(folder, head, model, true, null);
    }
    StoredIndex index = StoredIndex.of(job, folder, head, model);
    RowBatch sample = collect(index.decodedRows(job, shareOf(head.liveRows())), tuning, model);
    tuning
        .start(sample, head.liveRows(), model, Tuner.TRUTH_DEPTH)
        .scan(index.decodedRows(job, 1), head.liveRows());
    if (model.settings().delta().bits() >= Float.SIZE) {
      return tuning.measure(folder, head, model, false, null);
    }
    Optional<Double> ceiling = RecallCurve.of(head).map(RecallCurve::ceiling);
    if (ceiling.isEmpty()) {
      job.progress()
          .note("This recall leaves out what the codes lose. Pass --input to measure that too.");
    }
    return tuning.measure(folder, head, model, false, ceiling.orElse(1.0));
  }

  /** The share of so many rows that is a little more than enough to serve as queries. */
  private static double shareOf(long rows) {
    return Math.min(1, 1.1 * QuerySet.ROWS / rows);
  }

  /** Brings a small sample to the driver, in a random order. */
  private RowBatch collect(JavaRDD<RowBatch> sample, Tuning tuning, Model model) {
    List<SampledRow> rows = new ArrayList<>(SampledRow.collect(job, sample));
    if (rows.size() < 2 && !tuning.hasGivenQueries()) {
      throw new BadInputException("Too few rows are usable as queries. Pass --tune-queries.");
    }
    rows.sort(Comparator.comparingLong(row -> Ids.hash(row.id())));
    RowBatch batch = new RowBatch(model.settings().dim(), rows.size());
    rows.forEach(row -> batch.add(row.id(), row.vector(), new byte[0]));
    return batch;
  }

  private static void checkCovers(Embeddings input, Manifest head, Model model) {
    if (input.dim() != model.settings().dim() || input.idType() != head.idType()) {
      throw new BadInputException(
          "The input has vectors of %s values and %s ids, but the index has %s and %s.%nPass the rows that were indexed."
              .formatted(input.dim(), input.idType(), model.settings().dim(), head.idType()));
    }
    if (input.rowsIn() < head.liveRows()) {
      throw new BadInputException(
          "The input has %s, but the index holds %s.%nPass all rows that were indexed, or no input."
              .formatted(Units.count(input.rowsIn(), "row"), Units.count(head.liveRows())));
    }
  }
}
