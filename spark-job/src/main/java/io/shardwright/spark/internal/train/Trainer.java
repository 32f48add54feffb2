package io.shardwright.spark.internal.train;

import static io.shardwright.spark.internal.train.TrainingSettings.CENTROIDS;
import static io.shardwright.spark.internal.train.TrainingSettings.KMEANS;
import static io.shardwright.spark.internal.train.TrainingSettings.KMEANS_ITERATIONS;
import static io.shardwright.spark.internal.train.TrainingSettings.KMEANS_LEVELS;
import static io.shardwright.spark.internal.train.TrainingSettings.SEED;

import io.shardwright.format.internal.cluster.KMeans;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.transform.ScanQueries;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.train.ModelFit;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.kmeans.Lloyd;
import io.shardwright.spark.internal.kmeans.PointBlock;
import io.shardwright.spark.internal.kmeans.TwoLevelKMeans;
import io.shardwright.spark.internal.train.TopLevel.Problem;
import java.util.Arrays;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * Trains a model. The driver fits the transform and the codebooks to the driver sample. A trainer
 * finds the top-level centroids, the executors divide each one's cluster, and iterations over all
 * follow.
 */
public final class Trainer {
  private static final int MIN_GLOBAL_ITERATIONS = 2;
  private static final int MAX_GLOBAL_ITERATIONS = 8;

  /**
   * Iterations × sample rows × width that count as cheap. More iterations make searches scan less.
   */
  private static final long CHEAP_VALUES = 400_000_000;

  private static final int TOP_LEVEL_ITERATIONS = 4;
  private static final int TOP_LEVEL_ROWS_PER_GROUP = 32;

  private final JobContext job;
  private final Settings settings;
  private final Device device;
  private final Sample sample;
  private final Plan plan;
  private final long seed;
  private final int width;
  private final ModelFit fit;
  private final Transform transform;
  private final float[] driverSample;
  private final int driverRows;

  /** A model, and where training measured them, the relative sizes of its clusters. */
  public record Trained(Model model, double @Nullable [] clusterSizes) {}

  /** Fits the transform. The index must keep to {@code --max-size} with up to {@code mostRows}. */
  public Trainer(
      JobContext job, Device device, Sample sample, ScanQueries queries, Plan plan, long mostRows) {
    this.job = job;
    this.settings = job.settings();
    this.device = device;
    this.sample = sample;
    this.plan = plan;
    seed = settings.get(SEED);
    RowBatch raw = sample.driverSample();
    driverRows = raw.size();
    fit = new ModelFit(settings, plan, raw, queries, mostRows, !settings.isGiven(CENTROIDS));
    transform = fit.transform();
    width = transform.width();
    driverSample = fit.working();
  }

  public Trained train() {
    int lists = (int) Math.min(plan.lists(), sample.rows());
    if (settings.isGiven(CENTROIDS)) {
      float[] given = CentroidFile.read(settings, sample.driverSample().dim());
      int count = given.length / sample.driverSample().dim();
      return new Trained(fit.model(working(transform, given, count, width)), null);
    }
    if (settings.get(KMEANS_LEVELS) == 1 && lists > 1) {
      return new Trained(fit.model(oneLevel(lists)), null);
    }
    if (lists == 1 || (sample.inputRows() == driverRows && !settings.isGiven(KMEANS))) {
      // The driver holds every row, or there is one list: a Spark job would only add its start-up
      // time.
      return new Trained(fit.model(trainHere(Math.min(lists, driverRows))), null);
    }
    Lloyd lloyd = new Lloyd(job, device, width, true, seed);
    TwoLevelKMeans kmeans =
        new TwoLevelKMeans(
            lloyd, points(), sample.rows(), Points.of(driverSample, driverRows, width), topLevel());
    sample.release();
    int iterations = iterations(globalIterations());
    Lloyd.Result result =
        kmeans.run(lists, seed, (points, start) -> lloyd.run(points, start, iterations, 0));
    return new Trained(fit.model(result.centroids()), result.weights());
  }

  private int globalIterations() {
    long cheap = CHEAP_VALUES / (plan.trainingRows() * transform.fullWidth());
    return (int) Math.max(MIN_GLOBAL_ITERATIONS, Math.min(cheap, MAX_GLOBAL_ITERATIONS));
  }

  private float[] topLevel() {
    int rows = Math.min(driverRows, plan.groups() * TOP_LEVEL_ROWS_PER_GROUP);
    float[] start = Arrays.copyOf(driverSample, Math.min(plan.groups(), rows) * width);
    if (start.length == width) {
      return start;
    }
    return settings
        .get(KMEANS)
        .trainOnFew(
            new Problem(job, device, start, width, TOP_LEVEL_ITERATIONS),
            Arrays.copyOf(driverSample, rows * width));
  }

  private float[] oneLevel(int lists) {
    BroadcastValue<Transform> shared = job.broadcast(transform);
    int dim = width;
    JavaRDD<float[]> blocks =
        sample.blocks().map(block -> working(shared.value(), block.vectors(), block.size(), dim));
    float[] start = working(transform, sample.randomVectors(lists), lists, width);
    Problem problem = new Problem(job, device, start, width, iterations(ModelFit.ITERATIONS));
    return settings.get(KMEANS).train(problem, blocks);
  }

  private float[] trainHere(int k) {
    Points points = Points.of(driverSample, driverRows, width);
    return KMeans.train(points, k, iterations(ModelFit.ITERATIONS), seed);
  }

  private JavaRDD<PointBlock> points() {
    BroadcastValue<Transform> shared = job.broadcast(transform);
    int dim = width;
    long[] heldOut = sample.keysNotToTrainOn(plan.lists());
    return sample
        .blocks()
        .map(
            block -> {
              float[] rows = working(shared.value(), block.vectors(), block.size(), dim);
              return PointBlock.unweighted(rows, block.idHashes(), dim).without(heldOut);
            })
        .filter(block -> block.size() > 0);
  }

  private int iterations(int fallback) {
    return settings.find(KMEANS_ITERATIONS).orElse(fallback);
  }

  private static float[] working(Transform transform, float[] raw, int count, int width) {
    float[] working = new float[count * width];
    transform.apply(raw, count, working);
    return working;
  }
}
