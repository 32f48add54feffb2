package io.shardwright.spark.internal.tune;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.tune.RecallCurve.Point;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.spark.internal.exact.ExactSearch;
import io.shardwright.spark.internal.exact.ExactSearch.Rigour;
import io.shardwright.spark.internal.exact.QueryInput;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.RowObserver;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One job's tuning: it takes queries, finds their true neighbours during a pass over the rows, and
 * then searches the written index to measure its {@link RecallCurve}.
 */
public final class Tuning {
  /** The driver searches a remote index itself up to this size; the executors search a larger. */
  static final String FETCH_LIMIT = "spark.shardwright.tune.fetchBytes";

  private static final long USUAL_FETCH_LIMIT = 128 << 20;
  private static final int MOST_USER_QUERIES = 2000;

  private static final int FEWEST_QUERIES = 20;
  private static final String ONLY_COPIES =
      "Recall can't be measured with these rows as queries: their nearest rows are copies of them."
          + " Pass --tune-queries.";

  /** Nobody searches at a lower recall, so the curve starts here. */
  private static final double LOWEST_RECALL = 0.5;

  private final JobContext job;
  private final Settings settings;
  private final Metric metric;
  private final double minimum;
  private final double target;
  private @Nullable Questions questions;
  private @Nullable ExactSearch truth;

  /** Reads the user's queries at once, so that a bad file stops the job before it has worked. */
  public Tuning(JobContext job, Metric metric, int dim) {
    this(job, metric, dim, job.settings().get(TuneSettings.TARGET_RECALL));
  }

  Tuning(JobContext job, Metric metric, int dim, double target) {
    this.job = job;
    this.metric = metric;
    settings = job.settings();
    minimum = settings.find(TuneSettings.MIN_RECALL).orElse(0.0);
    this.target = Math.max(target, minimum);
    if (settings.isGiven(TuneSettings.QUERIES)) {
      float[][] given =
          new QueryInput(job, TuneSettings.QUERIES, metric, dim).sample(MOST_USER_QUERIES);
      if (given.length < 2) {
        throw new BadInputException(
            "--tune-queries has one query, too few to measure with. Give a few hundred.");
      }
      questions = Questions.ofUser(given);
    }
  }

  /** What the encoding pass must show its rows to. The {@code queries} are in a random order. */
  public RowObserver watch(RowBatch queries, long rows, Model model) {
    if (settings.get(TuneSettings.NO_TUNE) || (questions == null && queries.size() < 2)) {
      return RowObserver.NONE;
    }
    return start(() -> Questions.ofRows(queries, rows), Exam.DEPTH, model.transform()).observer();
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
        : measure(folder, version, model, droppedRows, null)
            .map(RecallCurve::toProperties)
            .orElse(Map.of());
  }

  ExactSearch start(Supplier<Questions> unlessGiven, int depth, @Nullable Transform ofModel) {
    questions = questions == null ? unlessGiven.get() : questions;
    truth =
        new ExactSearch(job, metric, questions.vectors(), depth, Rigour.NEARLY_CERTAIN, ofModel);
    return truth;
  }

  /**
   * A {@code ceiling} says that the true neighbours are those among the decoded rows. There is no
   * curve if the rows won't do as queries.
   */
  Optional<RecallCurve> measure(
      HadoopStorage folder,
      Manifest version,
      Model model,
      boolean droppedRows,
      @Nullable Double ceiling) {
    if (truth == null || questions == null) {
      throw new IllegalStateException("no pass has looked for the true neighbours");
    }
    job.progress().begin("tune");
    long fetchLimit = job.sparkContext().getConf().getLong(FETCH_LIMIT, USUAL_FETCH_LIMIT);
    boolean isAtHand = folder.isLocal() || version.bytes() <= fetchLimit;
    Neighbours neighbours = truth.neighbours();
    if (droppedRows) {
      try (Snapshot snapshot = Snapshot.open(folder, version)) {
        neighbours = IndexedOnly.of(neighbours, questions, snapshot, model, folder.isLocal());
      }
    }
    Exam exam = new Exam(metric, questions, neighbours);
    if (exam.questions().size() < Math.max(2, Math.min(FEWEST_QUERIES, questions.size() / 2))) {
      if (minimum > 0) {
        throw new BadInputException(ONLY_COPIES);
      }
      job.progress().note(ONLY_COPIES);
      return Optional.empty();
    }
    double scale = ceiling == null ? 1 : ceiling;
    List<Rung> rungs =
        isAtHand
            ? climbHere(folder, version, model, exam, target / scale)
            : climbOnExecutors(StoredIndex.of(job, folder, version, model), exam, target / scale);

    List<Point> points = rungs.stream().map(rung -> rung.toPoint(scale)).toList();
    double best = points.stream().mapToDouble(Point::recall).max().orElseThrow();
    RecallCurve curve =
        new RecallCurve(
            target,
            points,
            choose(points),
            exam.questions().size(),
            version.liveRows(),
            ceiling == null ? best : ceiling,
            ceiling == null);
    if (curve.chosenPoint().recall() < (float) minimum) {
      throw new ShardwrightException(
          Verdict.shortfall(curve, model.settings(), TuneSettings.MIN_RECALL.flag(), minimum)
              + " Nothing was committed.");
    }
    if (!curve.reachesTarget()) {
      String flag = TuneSettings.TARGET_RECALL.flag();
      job.progress().note(Verdict.shortfall(curve, model.settings(), flag, target));
    }
    return Optional.of(curve);
  }

  private static List<Rung> climbHere(
      HadoopStorage folder, Manifest version, Model model, Exam exam, double target) {
    int count = exam.questions().size();
    int choosers = exam.questions().choosers();
    VersionSearcher index = VersionSearcher.open(folder, null, version, model);
    try {
      LocalTrials trials = new LocalTrials(index, exam);
      return worthKeeping(new Ladder(trials, choosers).climb(target), target).stream()
          .map(trial -> new Rung(trial, trials.run(trial.effort(), choosers, count)))
          .toList();
    } finally {
      index.close();
    }
  }

  private List<Rung> climbOnExecutors(StoredIndex index, Exam exam, double target) {
    int count = exam.questions().size();
    int choosers = exam.questions().choosers();
    List<Trial> whole = new SpreadTrials(job, index, exam).climb(target);
    List<Trial> choosing = whole.stream().map(trial -> trial.part(0, choosers)).toList();
    return worthKeeping(choosing, target).stream()
        .map(trial -> new Rung(trial, whole.get(choosing.indexOf(trial)).part(choosers, count)))
        .toList();
  }

  /** Those that beat every cheaper one, from about the lowest useful recall on. */
  private static List<Trial> worthKeeping(List<Trial> trials, double target) {
    List<Trial> kept = new ArrayList<>();
    for (Trial trial : trials) {
      if (kept.isEmpty() || trial.assured() > kept.get(kept.size() - 1).assured()) {
        kept.add(trial);
      }
    }
    double lowest = Math.min(target, LOWEST_RECALL * kept.get(kept.size() - 1).assured());
    kept.removeIf(trial -> trial.assured() < lowest);
    return kept;
  }

  /** The cheapest point that meets the target, or else comes as near as any does. */
  private int choose(List<Point> points) {
    double best = points.get(points.size() - 1).assured();
    double goal = best >= (float) target ? (float) target : best - Ladder.FLAT / 2;
    Predicate<Point> isEnough =
        point -> point.assured() >= goal && point.recall() >= (float) minimum;
    return points.stream()
        .filter(isEnough)
        .findFirst()
        .map(points::indexOf)
        .orElse(points.size() - 1);
  }
}
