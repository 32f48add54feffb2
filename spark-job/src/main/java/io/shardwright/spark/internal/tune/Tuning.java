package io.shardwright.spark.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.jobs.internal.tune.IndexedNeighbours;
import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.jobs.internal.tune.QuerySet;
import io.shardwright.jobs.internal.tune.TrialRunner;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.jobs.internal.tune.Tuner;
import io.shardwright.jobs.internal.tune.TuningStep;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.spark.internal.exact.ExactSearch;
import io.shardwright.spark.internal.exact.ExactSearch.Certainty;
import io.shardwright.spark.internal.exact.QueryInput;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.Threshold;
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
public final class Tuning extends TuningStep {
  private final JobContext job;
  private final Metric metric;
  private @Nullable QuerySet queries;
  private @Nullable ExactSearch truth;

  /** Reads the user's queries at once, so that a bad file stops the job before it has worked. */
  public Tuning(JobContext job, Metric metric, int dim) {
    this(job, metric, dim, job.settings().get(TuneSettings.TARGET_RECALL));
  }

  Tuning(JobContext job, Metric metric, int dim, double target) {
    super(job.settings(), job.progress()::note, metric, dim, target);
    this.job = job;
    this.metric = metric;
    if (job.settings().isGiven(TuneSettings.QUERIES)) {
      useQueries(new QueryInput(job, TuneSettings.QUERIES, metric, dim).sample(MOST_USER_QUERIES));
    }
  }

  /** What the encoding pass must show its rows to. The {@code sample} is in a random order. */
  public RowObserver watch(RowBatch sample, long rows, Model model) {
    if (!canMeasure(sample)) {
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

  ExactSearch start(RowBatch sample, long rows, Model model, int depth) {
    queries = querySet(sample, rows);
    truth =
        new ExactSearch(
            job,
            metric,
            queries.reportingVectors(),
            depth,
            Certainty.NEARLY_CERTAIN,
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
    Function<TrialRunner, Optional<Map<String, String>>> tune =
        runner -> tune(runner, version, model, set, neighbours, ceiling);
    if (searchesOnDriver(version)) {
      try (VersionSearcher index = StoredIndex.search(folder, version, model)) {
        if (!folder.isLocal() && version.bytes() <= Threshold.DRIVER_TUNING.usual()) {
          index.fetchAll();
        }
        return tune.apply(TrialRunner.inProcess(index, set));
      }
    }
    return tune.apply(new ExecutorTrials(job, StoredIndex.of(job, folder, version, model), set));
  }

  /** Where Spark runs in this process, its tasks would have the same cores and the same disk. */
  private boolean searchesOnDriver(Manifest version) {
    long usual = job.sparkContext().isLocal() ? Long.MAX_VALUE : Threshold.DRIVER_TUNING.usual();
    return version.bytes() <= Threshold.DRIVER_TUNING.in(job, usual);
  }

  private static Neighbours indexed(
      Neighbours truth, QuerySet set, HadoopStorage folder, Manifest version, Model model) {
    try (Snapshot snapshot = Snapshot.open(folder, version)) {
      return IndexedNeighbours.of(truth, set, snapshot, model);
    }
  }
}
