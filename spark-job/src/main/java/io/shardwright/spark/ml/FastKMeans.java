package io.shardwright.spark.ml;

import static org.apache.spark.sql.functions.lit;

import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.kmeans.Clustering;
import io.shardwright.spark.internal.kmeans.Clustering.Start;
import io.shardwright.spark.internal.kmeans.Features;
import io.shardwright.spark.internal.kmeans.WeightedRows;
import java.util.Map;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.ml.Estimator;
import org.apache.spark.ml.param.BooleanParam;
import org.apache.spark.ml.param.DoubleArrayArrayParam;
import org.apache.spark.ml.param.DoubleParam;
import org.apache.spark.ml.param.IntParam;
import org.apache.spark.ml.param.LongParam;
import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.param.ParamValidators;
import org.apache.spark.ml.util.DefaultParamsReader;
import org.apache.spark.ml.util.DefaultParamsWritable;
import org.apache.spark.ml.util.Identifiable;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.types.StructType;

/**
 * K-means on the SIMD kernels that build an index. Its parameters are named as in Spark's own
 * {@code KMeans}. It reads its input once, and keeps on disk what does not fit in memory.
 */
public final class FastKMeans extends Estimator<FastKMeansModel> implements DefaultParamsWritable {
  private static final long serialVersionUID = 1L;
  private static final Map<String, Start> STARTS =
      Map.of("k-means++", Start.PLUS_PLUS, "random", Start.RANDOM, "two-level", Start.TWO_LEVELS);

  private final String uid;
  private final Param<String> featuresCol;
  private final Param<String> predictionCol;
  private final Param<String> weightCol;
  private final Param<String> distanceMeasure;
  private final IntParam k;
  private final IntParam maxIter;
  private final DoubleParam tol;
  private final IntParam restarts;
  private final LongParam seed;
  private final Param<String> initMode;
  private final DoubleArrayArrayParam initialCentroids;
  private final BooleanParam balanced;

  /** Makes an estimator with every parameter at its default. */
  public FastKMeans() {
    this(Identifiable.randomUID("fastKMeans"));
  }

  /**
   * Makes an estimator for Spark to load or copy into.
   *
   * @param uid the stage's id
   */
  public FastKMeans(String uid) {
    this.uid = uid;
    featuresCol = new Param<>(this, "featuresCol", "the column of ML vectors or arrays of numbers");
    predictionCol =
        new Param<>(this, "predictionCol", "the new column of the nearest centroid's number");
    weightCol = new Param<>(this, "weightCol", "the column of the rows' weights");
    distanceMeasure =
        new Param<>(
            this,
            "distanceMeasure",
            "euclidean or cosine",
            ParamValidators.inArray(new String[] {"euclidean", "cosine"}));
    k = new IntParam(this, "k", "the number of clusters", ParamValidators.gt(0));
    maxIter =
        new IntParam(this, "maxIter", "the most iterations of one run", ParamValidators.gt(0));
    tol =
        new DoubleParam(
            this,
            "tol",
            "the share of the cost that an iteration must gain, or be the last",
            ParamValidators.gtEq(0));
    restarts =
        new IntParam(
            this,
            "restarts",
            "the number of runs, of which the cheapest is kept",
            ParamValidators.gt(0));
    seed = new LongParam(this, "seed", "the random seed");
    initMode =
        new Param<>(
            this,
            "initMode",
            "k-means++, random or two-level",
            ParamValidators.inArray(STARTS.keySet().toArray(String[]::new)));
    initialCentroids =
        new DoubleArrayArrayParam(
            this, "initialCentroids", "the centroids to start from, in place of k and initMode");
    balanced =
        new BooleanParam(
            this, "balanced", "whether tiny clusters make way for splitting giant ones");
    setDefault(featuresCol, "features");
    setDefault(predictionCol, "prediction");
    setDefault(distanceMeasure, "euclidean");
    setDefault(k, 2);
    setDefault(maxIter, 20);
    setDefault(tol, 1e-4);
    setDefault(restarts, 1);
    setDefault(seed, 0L);
    setDefault(initMode, "k-means++");
    setDefault(balanced, false);
  }

  /** {@return a reader of saved estimators} */
  public static MLReader<FastKMeans> read() {
    return new DefaultParamsReader<>();
  }

  @Override
  public FastKMeansModel fit(Dataset<?> rows) {
    transformSchema(rows.schema());
    Features features =
        Features.of(
            rows.schema(),
            getOrDefault(featuresCol),
            getOrDefault(distanceMeasure).equals("cosine"));
    Column weight = isSet(weightCol) ? Features.named(rows, getOrDefault(weightCol)) : lit(1);
    Clustering.Options options = options();
    JavaRDD<WeightedRows> input = WeightedRows.read(rows, features, weight, options.seed());
    Clustering.Result result =
        JobContext.run(
            rows.sparkSession(),
            Settings.NONE,
            ProgressDisplay.logged(),
            job -> new Clustering(job, input, features, options).run());
    return untrained().trained(result.centroids(), result.iterations()).setParent(this);
  }

  @Override
  public StructType transformSchema(StructType schema) {
    return untrained().transformSchema(schema);
  }

  @Override
  public FastKMeans copy(ParamMap extra) {
    return defaultCopy(extra);
  }

  @Override
  public String uid() {
    return uid;
  }

  /** {@return the column of ML vectors or arrays of numbers} */
  public Param<String> featuresCol() {
    return featuresCol;
  }

  /** {@return the new column of the nearest centroid's number} */
  public Param<String> predictionCol() {
    return predictionCol;
  }

  /** {@return the column of the rows' weights} */
  public Param<String> weightCol() {
    return weightCol;
  }

  /** {@return euclidean or cosine} */
  public Param<String> distanceMeasure() {
    return distanceMeasure;
  }

  /** {@return the number of clusters} */
  public IntParam k() {
    return k;
  }

  /** {@return the most iterations of one run} */
  public IntParam maxIter() {
    return maxIter;
  }

  /** {@return the share of the cost that an iteration must gain, or be the last} */
  public DoubleParam tol() {
    return tol;
  }

  /** {@return the number of runs, of which the cheapest is kept} */
  public IntParam restarts() {
    return restarts;
  }

  /** {@return the random seed} */
  public LongParam seed() {
    return seed;
  }

  /** {@return k-means++, random or two-level} */
  public Param<String> initMode() {
    return initMode;
  }

  /** {@return the centroids to start from, in place of k and initMode} */
  public DoubleArrayArrayParam initialCentroids() {
    return initialCentroids;
  }

  /** {@return whether tiny clusters make way for splitting giant ones} */
  public BooleanParam balanced() {
    return balanced;
  }

  /**
   * Sets {@link #featuresCol()}.
   *
   * @param value by default {@code "features"}
   * @return this stage
   */
  public FastKMeans setFeaturesCol(String value) {
    set(featuresCol, value);
    return this;
  }

  /**
   * Sets {@link #predictionCol()}.
   *
   * @param value by default {@code "prediction"}
   * @return this stage
   */
  public FastKMeans setPredictionCol(String value) {
    set(predictionCol, value);
    return this;
  }

  /**
   * Sets {@link #weightCol()}.
   *
   * @param value by default none
   * @return this stage
   */
  public FastKMeans setWeightCol(String value) {
    set(weightCol, value);
    return this;
  }

  /**
   * Sets {@link #distanceMeasure()}.
   *
   * @param value by default {@code "euclidean"}
   * @return this stage
   */
  public FastKMeans setDistanceMeasure(String value) {
    set(distanceMeasure, value);
    return this;
  }

  /**
   * Sets {@link #k()}.
   *
   * @param value by default {@code 2}
   * @return this stage
   */
  public FastKMeans setK(int value) {
    set(k, value);
    return this;
  }

  /**
   * Sets {@link #maxIter()}.
   *
   * @param value by default {@code 20}
   * @return this stage
   */
  public FastKMeans setMaxIter(int value) {
    set(maxIter, value);
    return this;
  }

  /**
   * Sets {@link #tol()}.
   *
   * @param value by default {@code 1e-4}
   * @return this stage
   */
  public FastKMeans setTol(double value) {
    set(tol, value);
    return this;
  }

  /**
   * Sets {@link #restarts()}.
   *
   * @param value by default {@code 1}
   * @return this stage
   */
  public FastKMeans setRestarts(int value) {
    set(restarts, value);
    return this;
  }

  /**
   * Sets {@link #seed()}.
   *
   * @param value by default {@code 0L}
   * @return this stage
   */
  public FastKMeans setSeed(long value) {
    set(seed, value);
    return this;
  }

  /**
   * Sets {@link #initMode()}.
   *
   * @param value by default {@code "k-means++"}
   * @return this stage
   */
  public FastKMeans setInitMode(String value) {
    set(initMode, value);
    return this;
  }

  /**
   * Sets {@link #initialCentroids()}.
   *
   * @param value by default none
   * @return this stage
   */
  public FastKMeans setInitialCentroids(double[][] value) {
    set(initialCentroids, value);
    return this;
  }

  /**
   * Sets {@link #balanced()}.
   *
   * @param value by default {@code false}
   * @return this stage
   */
  public FastKMeans setBalanced(boolean value) {
    set(balanced, value);
    return this;
  }

  private FastKMeansModel untrained() {
    return copyValues(new FastKMeansModel(uid), ParamMap.empty());
  }

  private Clustering.Options options() {
    double[][] given = isSet(initialCentroids) ? getOrDefault(initialCentroids) : new double[0][];
    return new Clustering.Options(
        given.length > 0 ? given.length : (int) getOrDefault(k),
        given.length > 0
            ? Start.GIVEN
            : STARTS.getOrDefault(getOrDefault(initMode), Start.PLUS_PLUS),
        given,
        (boolean) getOrDefault(balanced),
        (int) getOrDefault(maxIter),
        (double) getOrDefault(tol),
        (int) getOrDefault(restarts),
        (long) getOrDefault(seed));
  }
}
