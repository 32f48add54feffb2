package io.shardwright.spark.internal.train;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.cluster.KMeans;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.Rapids;
import io.shardwright.spark.internal.kmeans.Lloyd;
import io.shardwright.spark.internal.kmeans.PointBlock;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.ml.linalg.SQLDataTypes;
import org.apache.spark.mllib.clustering.KMeansModel;
import org.apache.spark.mllib.linalg.DenseVector;
import org.apache.spark.mllib.linalg.Vector;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.StructType;

/** The k-means trainers: our own, and those that come with Spark or plug into it. */
public enum TopLevel {
  /** On our kernels. The driver is done with a few rows before MLlib would have started. */
  BUILTIN {
    @Override
    float[] trainOnFew(Problem problem, float[] rows) {
      Points points = Points.of(rows, rows.length / problem.width, problem.width);
      return KMeans.train(points, problem.k(), problem.iterations, problem.seed());
    }

    @Override
    float[] train(Problem problem, JavaRDD<float[]> blocks) {
      int width = problem.width;
      JavaRDD<PointBlock> points =
          problem.job.cache(
              blocks
                  .map(rows -> PointBlock.unweighted(rows, new long[rows.length / width], width))
                  .mapPartitions(PointBlock::enlarged));
      Lloyd lloyd = new Lloyd(problem.job, problem.device, width, true, problem.seed());
      float[] centroids = lloyd.run(points, problem.start, problem.iterations, 0).centroids();
      points.unpersist(false);
      return centroids;
    }
  },

  /** MLlib's RDD trainer, which starts seconds sooner than its DataFrame one. */
  MLLIB {
    @Override
    float[] train(Problem problem, JavaRDD<float[]> blocks) {
      Vector[] initial = vectors(problem.start, problem.width).toArray(Vector[]::new);
      KMeansModel model =
          new org.apache.spark.mllib.clustering.KMeans()
              .setK(initial.length)
              .setInitialModel(new KMeansModel(initial))
              .setMaxIterations(problem.iterations)
              .run(vectors(blocks, problem.width).rdd());
      return overwrite(
          problem.start, Arrays.stream(model.clusterCenters()).map(Vector::toArray).toList());
    }
  },

  /** The estimator of spark-rapids-ml, which runs cuML on the executors' GPUs. */
  RAPIDS {
    @Override
    public void checkAvailable() {
      Rapids.checkKMeans(org.apache.spark.package$.MODULE$.SPARK_VERSION());
      estimator();
    }

    @Override
    float[] train(Problem problem, JavaRDD<float[]> blocks) {
      Rapids.checkKMeans(problem.job.sparkContext().version())
          .ifPresent(problem.job.progress()::warn);
      Dataset<Row> features =
          problem
              .job
              .spark()
              .createDataFrame(
                  vectors(blocks, problem.width).map(row -> RowFactory.create(row.asML())),
                  new StructType().add("features", SQLDataTypes.VectorType(), false));
      var centres =
          estimator()
              .setK(problem.k())
              .setMaxIter(problem.iterations)
              // cuML takes a seed of 31 bits.
              .setSeed(problem.seed() & Integer.MAX_VALUE)
              .fit(features)
              .clusterCenters();
      return overwrite(
          problem.start, Arrays.stream(centres).map(centre -> centre.toArray()).toList());
    }
  };

  private static final String RAPIDS_ESTIMATOR = "com.nvidia.rapids.ml.RapidsKMeans";

  /** Refuses a trainer that is not on the class path. */
  public void checkAvailable() {}

  /** To find as many centroids as {@code start} has, which is at least 2. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Problem(JobContext job, Device device, float[] start, int width, int iterations) {
    int k() {
      return start.length / width;
    }

    long seed() {
      return job.settings().get(TrainingSettings.SEED);
    }
  }

  /** Trains on blocks of working rows. */
  abstract float[] train(Problem problem, JavaRDD<float[]> blocks);

  /** Trains on rows that the driver holds. */
  float[] trainOnFew(Problem problem, float[] rows) {
    return train(problem, problem.job.eachOf(List.of(rows)));
  }

  private static org.apache.spark.ml.clustering.KMeans estimator() {
    try {
      return Class.forName(RAPIDS_ESTIMATOR, true, Thread.currentThread().getContextClassLoader())
          .asSubclass(org.apache.spark.ml.clustering.KMeans.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException | LinkageError e) {
      throw new BadInputException(
          "--kmeans rapids: can't load "
              + RAPIDS_ESTIMATOR
              + " ("
              + e.getClass().getSimpleName()
              + ").\nOn Spark 4.0, add the jar of spark-rapids-ml with --jars; or use --kmeans mllib.",
          e);
    }
  }

  private static JavaRDD<Vector> vectors(JavaRDD<float[]> blocks, int width) {
    return blocks.flatMap(rows -> vectors(rows, width).iterator());
  }

  private static Stream<Vector> vectors(float[] rows, int width) {
    return IntStream.range(0, rows.length / width)
        .mapToObj(row -> IntStream.range(row * width, (row + 1) * width))
        .map(places -> new DenseVector(places.mapToDouble(i -> rows[i]).toArray()));
  }

  /** A trainer returns fewer centres than asked where there are fewer distinct rows. */
  private static float[] overwrite(float[] start, Iterable<double[]> centres) {
    float[] centroids = start.clone();
    int at = 0;
    for (double[] centre : centres) {
      for (double value : centre) {
        centroids[at++] = (float) value;
      }
    }
    return centroids;
  }
}
