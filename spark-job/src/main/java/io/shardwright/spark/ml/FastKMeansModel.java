package io.shardwright.spark.ml;

import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.sum;

import io.shardwright.spark.internal.kmeans.ClusterAssigner;
import io.shardwright.spark.internal.kmeans.ExactNearest;
import io.shardwright.spark.internal.kmeans.Features;
import java.util.Arrays;
import org.apache.spark.ml.Model;
import org.apache.spark.ml.linalg.SQLDataTypes;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.ml.linalg.Vectors;
import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.param.ParamValidators;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.ml.util.MLWritable;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The centroids that {@link FastKMeans} found. A distance is the squared Euclidean one, or one
 * minus the cosine. Predictions are exact.
 */
public final class FastKMeansModel extends Model<FastKMeansModel> implements MLWritable {
  private static final long serialVersionUID = 1L;

  private final String uid;
  private final Param<String> featuresCol;
  private final Param<String> predictionCol;
  private final Param<String> weightCol;
  private final Param<String> distancesCol;
  private final Param<String> distanceMeasure;
  private @Nullable ExactNearest centroids;
  private int iterations;

  /**
   * Makes a model without centroids, for Spark to load into.
   *
   * @param uid the stage's id
   */
  public FastKMeansModel(String uid) {
    this.uid = uid;
    featuresCol = new Param<>(this, "featuresCol", "the column of ML vectors or arrays of numbers");
    predictionCol =
        new Param<>(this, "predictionCol", "the new column of the nearest centroid's number");
    weightCol = new Param<>(this, "weightCol", "the column of the rows' weights");
    distancesCol =
        new Param<>(this, "distancesCol", "the new column of the distances to all centroids");
    distanceMeasure =
        new Param<>(
            this,
            "distanceMeasure",
            "euclidean or cosine",
            ParamValidators.inArray(new String[] {"euclidean", "cosine"}));
    setDefault(featuresCol, "features");
    setDefault(predictionCol, "prediction");
    setDefault(distanceMeasure, "euclidean");
  }

  /** {@return a reader of saved models} */
  public static MLReader<FastKMeansModel> read() {
    return new SavedKMeans.Reader();
  }

  @Override
  public MLWriter write() {
    return new SavedKMeans.Writer(this);
  }

  /** {@return the centroids: k of them, or fewer where a cluster ended without a row} */
  public Vector[] clusterCenters() {
    return Arrays.stream(centroids().centroids())
        .map(centroid -> Vectors.dense(centroid.clone()))
        .toArray(Vector[]::new);
  }

  /** {@return the iterations of the run that found the centroids} */
  public int iterations() {
    return iterations;
  }

  /**
   * Finds a vector's cluster.
   *
   * @param vector as long as a centroid
   * @return the nearest centroid's number
   */
  public int predict(Vector vector) {
    return predictor(new Features("vector", true, isCosine())).predict(vector);
  }

  /**
   * Measures a vector against every centroid.
   *
   * @param vector as long as a centroid
   * @return the distances, in the order of the centroids
   */
  public Vector distances(Vector vector) {
    return predictor(new Features("vector", true, isCosine())).distances(vector);
  }

  /**
   * Measures how well the centroids fit some rows.
   *
   * @param rows with the features, and the weights if {@link #weightCol()} is set
   * @return the weighted sum of each row's distance to its nearest centroid
   */
  public double cost(Dataset<?> rows) {
    Column weight = isSet(weightCol) ? Features.named(rows, getOrDefault(weightCol)) : lit(1);
    Column cost = predictor(features(rows.schema())).costs(rows).multiply(weight);
    Row total = rows.select(sum(cost)).first();
    return total.isNullAt(0) ? 0 : total.getDouble(0);
  }

  @Override
  public Dataset<Row> transform(Dataset<?> rows) {
    transformSchema(rows.schema());
    ClusterAssigner predictor = predictor(features(rows.schema()));
    Dataset<Row> predicted =
        rows.withColumn(getOrDefault(predictionCol), predictor.predictions(rows));
    return isSet(distancesCol)
        ? predicted.withColumn(getOrDefault(distancesCol), predictor.distances(predicted))
        : predicted;
  }

  @Override
  public StructType transformSchema(StructType schema) {
    features(schema);
    StructType predicted = add(schema, predictionCol, DataTypes.IntegerType);
    return isSet(distancesCol)
        ? add(predicted, distancesCol, SQLDataTypes.VectorType())
        : predicted;
  }

  @Override
  public FastKMeansModel copy(ParamMap extra) {
    FastKMeansModel copy = copyValues(new FastKMeansModel(uid), extra);
    copy.centroids = centroids;
    copy.iterations = iterations;
    return copy.setParent(parent());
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

  /** {@return the new column of the distances to all centroids} */
  public Param<String> distancesCol() {
    return distancesCol;
  }

  /** {@return euclidean or cosine} */
  public Param<String> distanceMeasure() {
    return distanceMeasure;
  }

  /**
   * Sets {@link #featuresCol()}.
   *
   * @param value by default {@code "features"}
   * @return this stage
   */
  public FastKMeansModel setFeaturesCol(String value) {
    set(featuresCol, value);
    return this;
  }

  /**
   * Sets {@link #predictionCol()}.
   *
   * @param value by default {@code "prediction"}
   * @return this stage
   */
  public FastKMeansModel setPredictionCol(String value) {
    set(predictionCol, value);
    return this;
  }

  /**
   * Sets {@link #weightCol()}.
   *
   * @param value by default none
   * @return this stage
   */
  public FastKMeansModel setWeightCol(String value) {
    set(weightCol, value);
    return this;
  }

  /**
   * Sets {@link #distancesCol()}.
   *
   * @param value by default none
   * @return this stage
   */
  public FastKMeansModel setDistancesCol(String value) {
    set(distancesCol, value);
    return this;
  }

  FastKMeansModel trained(double[][] found, int iterationsTaken) {
    centroids = new ExactNearest(found);
    iterations = iterationsTaken;
    return this;
  }

  private ExactNearest centroids() {
    if (centroids == null) {
      throw new IllegalStateException("This model has no centroids. Get one from fit() or read().");
    }
    return centroids;
  }

  private boolean isCosine() {
    return getOrDefault(distanceMeasure).equals("cosine");
  }

  private Features features(StructType schema) {
    return Features.of(schema, getOrDefault(featuresCol), isCosine());
  }

  private ClusterAssigner predictor(Features features) {
    return new ClusterAssigner(centroids(), features);
  }

  private StructType add(StructType schema, Param<String> column, DataType type) {
    String name = getOrDefault(column);
    if (Arrays.asList(schema.fieldNames()).contains(name)) {
      throw new IllegalArgumentException(
          "The column \"" + name + "\" exists already. Set " + column.name() + " to another name.");
    }
    return schema.add(name, type);
  }
}
