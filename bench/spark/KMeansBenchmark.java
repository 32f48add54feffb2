import static org.apache.spark.ml.functions.array_to_vector;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.sum;

import io.shardwright.spark.internal.kmeans.ClusterAssigner;
import io.shardwright.spark.internal.kmeans.ExactNearest;
import io.shardwright.spark.internal.kmeans.Features;
import io.shardwright.spark.ml.FastKMeans;
import io.shardwright.spark.ml.FastKMeansModel;
import java.util.Arrays;
import java.util.function.Supplier;
import org.apache.spark.ml.clustering.KMeans;
import org.apache.spark.ml.clustering.KMeansModel;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Fits both estimators to one cached DataFrame. Arguments: PARQUET COLUMN K ITERATIONS. */
public final class KMeansBenchmark {
  private record Timed<T>(T model, double seconds) {}

  public static void main(String[] args) {
    int k = Integer.parseInt(args[2]);
    int iterations = Integer.parseInt(args[3]);
    SparkSession spark =
        SparkSession.builder()
            .master("local[*]")
            .config("spark.ui.enabled", "false")
            .config("spark.sql.parquet.columnarReaderBatchSize", "512")
            .getOrCreate();
    Dataset<Row> rows =
        spark
            .read()
            .parquet(args[0])
            .select(array_to_vector(col(args[1])).as("features"))
            .repartition(spark.sparkContext().defaultParallelism())
            .cache();
    rows.count();
    Dataset<Row> few = rows.sample(0.03, 1).cache();
    mllib(16, 3).fit(few);
    new FastKMeans().setK(16).setMaxIter(3).fit(few);

    // The JIT compiler is still busy during the first fits, so each estimator fits again.
    for (int round = 0; round < 2; round++) {
      Timed<FastKMeansModel> ours =
          timed(() -> new FastKMeans().setK(k).setMaxIter(iterations).setTol(0).fit(rows));
      Timed<KMeansModel> theirs = timed(() -> mllib(k, iterations).fit(rows));

      // One exact measure for both; MLlib's own trainingCost is that of the iteration before.
      double ourCost = ours.model.cost(rows);
      double theirCost = cost(theirs.model, rows);
      System.out.println(ours.seconds + " " + ourCost + " " + theirs.seconds + " " + theirCost);
    }
    spark.stop();
  }

  /** Its fastest settings: random starts, and matrix products over blocks of rows. */
  private static KMeans mllib(int k, int iterations) {
    return new KMeans()
        .setK(k)
        .setMaxIter(iterations)
        .setTol(0)
        .setInitMode("random")
        .setSolver("block");
  }

  private static double cost(KMeansModel model, Dataset<Row> rows) {
    double[][] centroids =
        Arrays.stream(model.clusterCenters()).map(Vector::toArray).toArray(double[][]::new);
    ClusterAssigner predictor =
        new ClusterAssigner(
            new ExactNearest(centroids), Features.of(rows.schema(), "features", false));
    return rows.select(sum(predictor.costs(rows))).first().getDouble(0);
  }

  private static <T> Timed<T> timed(Supplier<T> fit) {
    long start = System.nanoTime();
    T model = fit.get();
    return new Timed<>(model, (System.nanoTime() - start) / 1e9);
  }
}
