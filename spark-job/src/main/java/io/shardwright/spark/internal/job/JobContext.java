package io.shardwright.spark.internal.job;

import io.shardwright.format.internal.update.Outcome;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.Settings;
import java.io.Serializable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.storage.StorageLevel;

/**
 * One run of a job, on the driver. What it caches or broadcasts is released when the run ends, so
 * that a caller's session is left as it was found.
 */
public final class JobContext {
  /** Spark sets it on a streaming query's thread. It lasts as long as the checkpoint folder. */
  private static final String STREAMING_QUERY_ID = "sql.streaming.queryId";

  private final Session spark;
  private final JavaSparkContext context;
  private final Settings settings;
  private final Progress progress;
  private final Deque<Runnable> releases;

  private JobContext(
      Session spark, Settings settings, Progress progress, Deque<Runnable> releases) {
    this.spark = spark;
    this.context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    this.settings = settings;
    this.progress = progress;
    this.releases = releases;
  }

  /** Runs a job. If a task failed with one of our errors, that error is thrown, not Spark's. */
  public static <R> R run(
      SparkSession spark, Settings settings, ProgressDisplay display, Function<JobContext, R> job) {
    return run(Session.of(spark), settings, display, job);
  }

  public static <R> R run(
      Session spark, Settings settings, ProgressDisplay display, Function<JobContext, R> job) {
    Progress progress = new Progress(spark.sparkContext(), display);
    JobContext context =
        new JobContext(spark, withScopedJobId(spark, settings), progress, new ArrayDeque<>());
    try {
      return job.apply(context);
    } catch (Exception | OutOfMemoryError | LinkageError failure) {
      // Scala throws checked exceptions without declaring them.
      throw JobFailures.explain(failure, spark.sparkContext());
    } finally {
      context.release();
    }
  }

  /**
   * A job id as it is recorded. Every streaming query numbers its batches from 0, so inside one the
   * id gains the query's own.
   */
  public static String scopedJobId(SparkContext spark, String jobId) {
    String query = spark.getLocalProperty(STREAMING_QUERY_ID);
    return query == null || jobId.isEmpty() ? jobId : query + "/" + jobId;
  }

  private static Settings withScopedJobId(Session spark, Settings settings) {
    return settings
        .find(CommitSettings.JOB_ID)
        .map(id -> settings.with(CommitSettings.JOB_ID, scopedJobId(spark.sparkContext(), id)))
        .orElse(settings);
  }

  /** Runs an update for a Spark application, whose log gets its progress and its warnings. */
  public static Outcome runUpdate(
      SparkSession spark, Settings settings, Function<JobContext, Outcome> update) {
    return run(
        spark,
        settings,
        ProgressDisplay.logged(),
        job -> {
          Outcome outcome = update.apply(job);
          outcome.warnings().forEach(job.progress()::warn);
          return outcome;
        });
  }

  /** The same run, with other settings. */
  public JobContext with(Settings other) {
    return new JobContext(spark, other, progress, releases);
  }

  public Session session() {
    return spark;
  }

  /** Starts Spark SQL if need be. */
  public SparkSession spark() {
    return spark.sql();
  }

  public JavaSparkContext sparkContext() {
    return context;
  }

  public Settings settings() {
    return settings;
  }

  public Progress progress() {
    return progress;
  }

  public <T> BroadcastValue<T> broadcast(T value) {
    BroadcastValue<T> shared = new BroadcastValue<>(context.broadcast(new JavaSerialized<>(value)));
    releases.push(shared::release);
    return shared;
  }

  /** As {@code rdd.collect()}, for any serializable type under any of Spark's serializers. */
  public <T> List<T> collect(JavaRDD<T> rdd) {
    return rdd.map(JavaSerialized<T>::new).collect().stream().map(JavaSerialized::content).toList();
  }

  /** One of the Spark jobs of {@link #collectInRounds}. Each key belongs to exactly one. */
  public record Round(int number, int count) implements Serializable {
    public boolean has(long key) {
      return Math.floorMod(key, count) == number;
    }
  }

  /**
   * What one Spark job may bring to the driver: a third of Spark's limit, as sizes are estimates.
   */
  public long resultBytes() {
    long limit = context.getConf().getSizeAsBytes("spark.driver.maxResultSize", "1g");
    return limit > 0 ? Math.max(1, limit / 3) : Long.MAX_VALUE;
  }

  /**
   * Collects about so many bytes, in as many Spark jobs as {@link #resultBytes} calls for.
   *
   * @param part the results of one round, which it should pick from a cached or shuffled RDD
   */
  public <T> List<T> collectInRounds(long bytes, Function<Round, JavaRDD<T>> part) {
    int rounds = Math.toIntExact(bytes / resultBytes() + 1);
    List<T> results = new ArrayList<>();
    for (int round = 0; round < rounds; round++) {
      results.addAll(collect(part.apply(new Round(round, rounds))));
    }
    return results;
  }

  /** An RDD with one task for each item. */
  public <T> JavaRDD<T> eachOf(List<T> items) {
    List<JavaSerialized<T>> wrapped =
        new ArrayList<>(items.stream().map(JavaSerialized::new).toList());
    return context.parallelize(wrapped, Math.max(1, items.size())).map(JavaSerialized::content);
  }

  /** Keeps an RDD in memory, and what does not fit on disk. */
  public <T> JavaRDD<T> cache(JavaRDD<T> rdd) {
    releases.push(() -> rdd.unpersist(false));
    return rdd.persist(StorageLevel.MEMORY_AND_DISK());
  }

  /**
   * Starts to delete the shuffle files behind an RDD, which an embedded Spark's exit would wait
   * for. In any other Spark, some of them may be the caller's.
   */
  public void discardShuffles(JavaRDD<?> rdd) {
    if (spark.isEmbedded()) {
      rdd.rdd().cleanShuffleDependencies(false);
    }
  }

  private void release() {
    progress.close();
    if (!spark.sparkContext().isStopped()) {
      releases.forEach(Runnable::run);
    }
  }
}
