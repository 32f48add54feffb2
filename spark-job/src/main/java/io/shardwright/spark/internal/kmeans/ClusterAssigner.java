package io.shardwright.spark.internal.kmeans;

import static org.apache.spark.sql.functions.udf;

import java.io.Serializable;
import java.util.Arrays;
import org.apache.spark.ml.linalg.SQLDataTypes;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.ml.linalg.Vectors;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** Finds the nearest centroid and its distance for vectors, one at a time or as a column. */
public record ClusterAssigner(ExactNearest centroids, Features features) implements Serializable {
  public Column predictions(Dataset<?> rows) {
    return column(rows, this::predict, DataTypes.IntegerType);
  }

  /** Each row's distance to its nearest centroid. */
  public Column costs(Dataset<?> rows) {
    return column(rows, this::cost, DataTypes.DoubleType);
  }

  public Column distances(Dataset<?> rows) {
    return column(rows, (Object vector) -> distancesOf(vector), SQLDataTypes.VectorType());
  }

  public Vector distances(Vector vector) {
    return distancesOf(vector);
  }

  public int predict(@Nullable Object vector) {
    return centroids.nearest(values(vector));
  }

  private double cost(@Nullable Object vector) {
    double[] row = values(vector);
    return distance(row, centroids.nearest(row));
  }

  private Vector distancesOf(@Nullable Object vector) {
    double[] row = values(vector);
    double[] distances = new double[centroids.centroids().length];
    Arrays.setAll(distances, centroid -> distance(row, centroid));
    return Vectors.dense(distances);
  }

  /** Between unit vectors, one minus the cosine is half the squared distance. */
  private double distance(double[] row, int centroid) {
    return centroids.squaredDistance(row, centroid) / (features.isCosine() ? 2 : 1);
  }

  private Column column(Dataset<?> rows, UDF1<Object, ?> function, DataType type) {
    return udf(function, type).apply(new Column[] {features.column(rows)});
  }

  private double[] values(@Nullable Object vector) {
    double[] checked = features.values(vector);
    features.checkLength(checked.length, centroids.dim());
    return checked;
  }
}
