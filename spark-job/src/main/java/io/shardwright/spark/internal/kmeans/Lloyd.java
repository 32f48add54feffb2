package io.shardwright.spark.internal.kmeans;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Reseeding;
import io.shardwright.format.internal.cluster.Reseeding.Split;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.kmeans.Assignment.Summands;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.apache.spark.api.java.JavaRDD;

/**
 * K-means iterations over all points and all centroids.
 *
 * @param isBalanced whether tiny clusters make way for splitting giant ones, as empty ones do, and
 *     many centroids are searched in two levels
 */
public record Lloyd(JobContext job, Device device, int width, boolean isBalanced, long seed) {
  /**
   * Where the iterations ended.
   *
   * @param weights each cluster's weight in the last assignment
   * @param cost the weighted sum of squared distances in that assignment
   */
  public record Result(float[] centroids, double[] weights, double cost, int iterations) {}

  /**
   * Iterates at least once.
   *
   * @param tolerance it stops early when an iteration lowers the cost by no more than this share
   */
  public Result run(JavaRDD<PointBlock> points, float[] start, int iterations, double tolerance) {
    return run(points, start, iterations, tolerance, centroids -> {});
  }

  /** As above; {@code constrain} may move the centroids after each iteration. */
  Result run(
      JavaRDD<PointBlock> points,
      float[] start,
      int iterations,
      double tolerance,
      Consumer<float[]> constrain) {
    JavaRDD<Summands> summands = points.map(block -> new Summands(block, null));
    float[] centroids = start.clone();
    Router router = router(centroids);
    double lastCost = Double.POSITIVE_INFINITY;
    for (int done = 1; ; done++) {
      Assignment assignment = new Assignment(job, device, summands, router, width);
      double[] weights = new double[centroids.length / width];
      BitSet canSplit = new BitSet();
      double cost = 0;
      for (ClusterMean cluster : assignment.means()) {
        System.arraycopy(cluster.mean(), 0, centroids, cluster.number() * width, width);
        weights[cluster.number()] = cluster.weight();
        cost += cluster.cost();
        canSplit.set(cluster.number(), !cluster.isUniform());
      }
      constrain.accept(centroids);

      // A cluster that is split needs another iteration to settle.
      List<Split> splits = Reseeding.splits(weights, canSplit::get, isBalanced);
      if (done >= iterations
          || (splits.isEmpty() && Math.abs(lastCost - cost) <= tolerance * cost)) {
        assignment.release();
        return new Result(centroids, weights, cost, done);
      }
      Map<Integer, float[]> members =
          assignment.members(splits.stream().map(Split::heavy).toList());
      splits.forEach(
          split -> split.apply(centroids, Objects.requireNonNull(members.get(split.heavy()))));
      assignment.release();
      router = router.movedTo(Centroids.of(centroids, weights.length, width));
      lastCost = cost;
    }
  }

  /** One more assignment, which adds up rows of {@code dim} values in the points' place. */
  Assignment assign(JavaRDD<Summands> points, float[] centroids, int dim) {
    return new Assignment(job, device, points, router(centroids), dim);
  }

  private Router router(float[] floats) {
    Centroids centroids = Centroids.of(floats, floats.length / width, width);
    return isBalanced ? Router.of(centroids, seed) : Router.flat(centroids);
  }
}
