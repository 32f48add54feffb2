package io.shardwright.spark.internal.tune;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.jobs.internal.RecallTooLowException;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.IndexedNeighbours;
import io.shardwright.jobs.internal.tune.KeptQueries;
import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.jobs.internal.tune.QuerySet;
import io.shardwright.jobs.internal.tune.RecallSummary;
import io.shardwright.jobs.internal.tune.TrialRunner;
import io.shardwright.jobs.internal.tune.Tuner;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.spark.internal.exact.ExactSearch;
import io.shardwright.spark.internal.exact.ExactSearch.Rigour;
import io.shardwright.spark.internal.exact.QueryInput;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.RowObserver;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One job's tuning: it takes queries, finds their true neighbours during a pass over the rows, and
 * then runs the {@link Tuner} on the written index.
 */
public final class Tuning {
  /** The driver searches an index itself up to this size; the executors search a larger. */
  static final String FETCH_LIMIT = "spark.shardwright.tune.fetchBytes";

  /** Fetching this much takes about as long as starting the tuner's 150 or so Spark jobs. */
  private static final long USUAL_FETCH_LIMIT = 1L << 30;

  private static final int MOST_USER_QUERIES = 2000;

  /** Room under {@code --max-size} for what is written after the queries: report and manifest. */
  private static final long LATER_BYTES = 256 << 10;

  private static final String ONLY_COPIES =
      "Recall can't be measured with these rows as queries: their nearest rows are copies of them."
          + " Pass --tune-queries.";

  private final JobContext job;
  private final Settings settings;
  private final Metric metric;
  private final int dim;
  private final double minimum;
  private final double target;
  private float @Nullable [][] given;
  private boolean mayDropLinks;
  private boolean keepsLinks = true;
  private @Nullable QuerySet queries;
  private @Nullable ExactSearch truth;

  /** Reads the user's queries at once, so that a bad file stops the job before it has worked. */
  public Tuning(JobContext job, Metric metric, int dim) {
    this(job, metric, dim, job.settings().get(TuneSettings.TARGET_RECALL));
  }

  Tuning(JobContext job, Metric metric, int dim, double target) {
    this.job = job;
    this.metric = metric;
    this.dim = dim;
    settings = job.settings();
    minimum = settings.find(TuneSettings.MIN_RECALL).orElse(0.0);
    this.target = Math.max(target, minimum);
    if (settings.isGiven(TuneSettings.QUERIES)) {
      given = new QueryInput(job, TuneSettings.QUERIES, metric, dim).sample(MOST_USER_QUERIES);
      if (given.length < 2) {
        throw new BadInputException(
            "--tune-queries has one query, too few to measure with. Give a few hundred.");
      }
    }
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

  /** False once {@link #finish} has found that links, which may be dropped, gain too little. */
  public boolean keepsLinks() {
    return keepsLinks;
  }

  /** What the encoding pass must show its rows to. The {@code sample} is in a random order. */
  public RowObserver watch(RowBatch sample, long rows, Model model) {
    if (settings.get(TuneSettings.NO_TUNE) || (given == null && sample.size() < 2)) {
      return RowObserver.NONE;
    }
    return start(sample, rows, model, Tuner.TRUTH_DEPTH).observer();
  }

  /**
   * Measures a version whose files are written, and returns its curve as manifest properties.
   *
   * @param droppedRows whether the pass saw rows that the version does not hold
   * @throws ShardwrightException if the recall is below {@code --min-recall}
   */
  public Map<String, String> finish(
      HadoopStorage folder, Manifest version, Model model, boolean droppedRows) {
    return truth == null
        ? Map.of()
        : measure(folder, version, model, droppedRows, null).orElse(Map.of());
  }

  /** Adds the user's queries to a version that has all its other files, if there are any. */
  public void keepQueries(Storage files, Manifest.Builder next) {
    writeQueries(files, next.build()).ifPresent(file -> KeptQueries.keep(file, next));
  }

  Optional<FileRef> writeQueries(Storage files, Manifest version) {
    if (given == null) {
      return Optional.empty();
    }
    long bytes = (long) given.length * dim * Float.BYTES;
    long limit = settings.find(IndexSettings.MAX_SIZE).orElse(Long.MAX_VALUE);
    if (version.bytes() + bytes + LATER_BYTES > limit) {
      job.progress()
          .note(
              "--max-size has no room to keep the tuning queries (%s). Pass --tune-queries to each later tune."
                  .formatted(Units.bytes(bytes)));
      return Optional.empty();
    }
    return Optional.of(KeptQueries.write(files, version.fingerprint(), given));
  }

  boolean hasGivenQueries() {
    return given != null;
  }

  ExactSearch start(RowBatch sample, long rows, Model model, int depth) {
    queries =
        given == null
            ? QuerySet.ofRows(metric, sample, rows)
            : QuerySet.ofUser(metric, sample, given);
    truth =
        new ExactSearch(
            job,
            metric,
            queries.reportingVectors(),
            depth,
            Rigour.NEARLY_CERTAIN,
            model.transform());
    return truth;
  }

  /**
   * The manifest properties of the curve; none if the rows won't do as queries. A {@code ceiling}
   * says that the true neighbours are those among the decoded rows.
   */
  Optional<Map<String, String>> measure(
      HadoopStorage folder,
      Manifest version,
      Model model,
      boolean droppedRows,
      @Nullable Double ceiling) {
    QuerySet set = queries;
    if (truth == null || set == null) {
      throw new IllegalStateException("no pass has looked for the true neighbours");
    }
    job.progress().begin("tune");
    Neighbours neighbours =
        droppedRows ? indexed(truth.neighbours(), set, folder, version, model) : truth.neighbours();
    Tuner.Request request = new Tuner.Request(target, minimum, ceiling, mayDropLinks);
    Function<TrialRunner, Optional<Tuner.Result>> tune =
        runner -> new Tuner(runner, version, model, set, neighbours, request).tune();
    Optional<Tuner.Result> result;
    if (searchesOnDriver(version)) {
      try (VersionSearcher index = StoredIndex.search(folder, version, model)) {
        if (!folder.isLocal() && version.bytes() <= USUAL_FETCH_LIMIT) {
          index.fetchAll();
        }
        result = tune.apply(TrialRunner.inProcess(index, set));
      }
    } else {
      result =
          tune.apply(new ExecutorTrials(job, StoredIndex.of(job, folder, version, model), set));
    }
    if (result.isEmpty()) {
      if (minimum > 0) {
        throw new BadInputException(ONLY_COPIES);
      }
      job.progress().note(ONLY_COPIES);
    }
    result.ifPresent(tuned -> accept(tuned, model));
    return result.map(Tuner.Result::toProperties);
  }

  /** Where Spark runs in this process, its tasks would have the same cores and the same disk. */
  private boolean searchesOnDriver(Manifest version) {
    long usual = job.sparkContext().isLocal() ? Long.MAX_VALUE : USUAL_FETCH_LIMIT;
    return version.bytes() <= job.sparkContext().getConf().getLong(FETCH_LIMIT, usual);
  }

  private static Neighbours indexed(
      Neighbours truth, QuerySet set, HadoopStorage folder, Manifest version, Model model) {
    try (Snapshot snapshot = Snapshot.open(folder, version)) {
      return IndexedNeighbours.of(truth, set, snapshot, model);
    }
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
      job.progress().note(RecallSummary.shortfall(curve, model.settings(), flag, target));
    }
    keepsLinks = !mayDropLinks || tuned.followsLinks();
  }
}
