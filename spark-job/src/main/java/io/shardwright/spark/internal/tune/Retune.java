package io.shardwright.spark.internal.tune;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.Update;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.update.SparkWorkspace;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.List;
import java.util.Optional;

/** Measures an index as it now stands, and commits a version that differs in its curve alone. */
public final class Retune {
  /** All that the job takes. */
  public static final List<SettingGroup> GROUPS =
      List.of(UpdateSettings.TARGET, TuneSettings.GROUP, InputSettings.GROUP, CommitSettings.GROUP);

  /** The input may hold deleted rows, which take places among the true neighbours. */
  private static final int DEPTH_WITH_DELETED_ROWS = 4 * Exam.DEPTH;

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
      return update.run(head -> update.commitProperties(head, curveOf(head).toProperties()));
    }
  }

  private RecallCurve curveOf(Manifest head) {
    if (head.liveRows() < 2) {
      throw new BadInputException(
          folder.location() + " has too few rows to measure recall on. Extend it first.");
    }
    return measure(head, ModelFile.read(folder, head))
        .orElseThrow(() -> new BadInputException(folder.location() + " was not tuned."));
  }

  private Optional<RecallCurve> measure(Manifest head, Model model) {
    Optional<RecallCurve> earlier = RecallCurve.of(head);
    double target =
        earlier
            .filter(curve -> !settings.isGiven(TuneSettings.TARGET_RECALL))
            .map(RecallCurve::target)
            .orElse(settings.get(TuneSettings.TARGET_RECALL));
    Tuning tuning = new Tuning(job, model.settings().metric(), model.settings().dim(), target);
    job.progress().begin("sample");
    if (settings.isGiven(InputSettings.INPUT) || settings.isGiven(InputSettings.TABLE)) {
      Embeddings input = Embeddings.read(job.session(), settings, model.settings().metric());
      checkCovers(input, head, model);
      double share = Questions.shareOf(input.rowsIn());
      tuning
          .start(() -> Questions.drawn(job, input.sample(share, 0)), DEPTH_WITH_DELETED_ROWS, null)
          .scan(input.rows(), input.rowsIn());
      return tuning.measure(folder, head, model, true, null);
    }
    StoredIndex index = StoredIndex.of(job, folder, head, model);
    double share = Questions.shareOf(head.liveRows());
    tuning
        .start(() -> Questions.drawn(job, index.decodedRows(job, share)), Exam.DEPTH, null)
        .scan(index.decodedRows(job, 1), head.liveRows());
    if (model.settings().delta().bits() >= Float.SIZE) {
      return tuning.measure(folder, head, model, false, null);
    }
    Optional<Double> ceiling = earlier.map(RecallCurve::ceiling);
    if (ceiling.isEmpty()) {
      job.progress()
          .note("This recall leaves out what the codes lose. Pass --input to measure that too.");
    }
    return tuning.measure(folder, head, model, false, ceiling.orElse(1.0));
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
