package io.shardwright.jobs.internal.tune;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.transform.ScanQueries;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.jobs.internal.RecallTooLowException;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Settings;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What a job's tuning does with Spark and without: it chooses the queries, runs the {@link Tuner},
 * and judges the result. A subclass finds the true neighbours.
 */
public abstract class TuningStep {
  protected static final int MOST_USER_QUERIES = 2000;

  /** Room under {@code --max-size} for what is written after the queries: report and manifest. */
  private static final long LATER_BYTES = 256 << 10;

  private static final String ONLY_COPIES =
      "Recall can't be measured with these rows as queries: their nearest rows are copies of them."
          + " Pass --tune-queries.";

  private final Settings settings;
  private final Consumer<String> notes;
  private final Metric metric;
  private final int dim;
  private final double minimum;
  private final double target;
  private float @Nullable [][] given;
  private boolean mayDropLinks;
  private boolean keepsLinks = true;

  protected TuningStep(
      Settings settings, Consumer<String> notes, Metric metric, int dim, double target) {
    this.settings = settings;
    this.notes = notes;
    this.metric = metric;
    this.dim = dim;
    minimum = settings.find(TuneSettings.MIN_RECALL).orElse(0.0);
    this.target = Math.max(target, minimum);
  }

  /** Takes the queries that a version of this dimension keeps, unless the user gave others. */
  public void reuseQueries(Storage folder, Manifest version) {
    if (given == null) {
      given = KeptQueries.read(folder, version, dim).orElse(null);
    }
  }

  /** Says that the caller will drop the version's links unless {@link #keepsLinks}. */
  public void mayDropLinks() {
    mayDropLinks = true;
  }

  /** False once the tuning has found that links, which may be dropped, gain too little. */
  public boolean keepsLinks() {
    return keepsLinks;
  }

  /** Adds the user's queries to a version that has all its other files, if there are any. */
  public void keepQueries(Storage files, Manifest.Builder next) {
    writeQueries(files, next.build()).ifPresent(file -> KeptQueries.keep(file, next));
  }

  public Optional<FileRef> writeQueries(Storage files, Manifest version) {
    if (given == null) {
      return Optional.empty();
    }
    long bytes = (long) given.length * dim * Float.BYTES;
    long limit = settings.find(IndexSettings.MAX_SIZE).orElse(Long.MAX_VALUE);
    if (version.bytes() + bytes + LATER_BYTES > limit) {
      notes.accept(
          "--max-size has no room to keep the tuning queries (%s). Pass --tune-queries to each later tune."
              .formatted(Units.bytes(bytes)));
      return Optional.empty();
    }
    return Optional.of(KeptQueries.write(files, version.fingerprint(), given));
  }

  public boolean hasGivenQueries() {
    return given != null;
  }

  /** The user's queries, for the choice of the scan tier. */
  public ScanQueries scanQueries() {
    return given == null ? ScanQueries.NONE : QuerySet.forScanTier(given);
  }

  /** Measures with the user's queries, in place of rows. */
  protected final void useQueries(float[][] queries) {
    if (queries.length < 2) {
      throw new BadInputException(
          "--tune-queries has one query, too few to measure with. Give a few hundred.");
    }
    given = queries;
  }

  /** Whether the job is to measure, and has the queries for it. */
  protected final boolean canMeasure(RowBatch sample) {
    return !settings.get(TuneSettings.NO_TUNE) && (given != null || sample.size() >= 2);
  }

  /** The queries to measure with. The {@code sample} of the rows is in a random order. */
  protected final QuerySet querySet(RowBatch sample, long rows) {
    return given == null
        ? QuerySet.ofRows(metric, sample, rows)
        : QuerySet.ofUser(metric, sample, given);
  }

  /**
   * The manifest properties of the curve; none if the rows won't do as queries. A {@code ceiling}
   * says that the true neighbours are those among the decoded rows.
   */
  protected final Optional<Map<String, String>> tune(
      TrialRunner runner,
      Manifest version,
      Model model,
      QuerySet set,
      Neighbours neighbours,
      @Nullable Double ceiling) {
    Tuner.Request request = new Tuner.Request(target, minimum, ceiling, mayDropLinks);
    Optional<Tuner.Result> result =
        new Tuner(runner, version, model, set, neighbours, request).tune();
    if (result.isEmpty()) {
      if (minimum > 0) {
        throw new BadInputException(ONLY_COPIES);
      }
      notes.accept(ONLY_COPIES);
    }
    result.ifPresent(tuned -> accept(tuned, model));
    return result.map(Tuner.Result::toProperties);
  }

  private void accept(Tuner.Result tuned, Model model) {
    RecallCurve curve = tuned.curve();
    if (curve.chosenPoint().recall() < (float) minimum) {
      throw new RecallTooLowException(
          RecallSummary.shortfall(curve, model.settings(), TuneSettings.MIN_RECALL.flag(), minimum)
              + " Nothing was committed.");
    }
    if (!curve.reachesTarget()) {
      String flag = TuneSettings.TARGET_RECALL.flag();
      notes.accept(RecallSummary.shortfall(curve, model.settings(), flag, target));
    }
    keepsLinks = !mayDropLinks || tuned.followsLinks();
  }
}
