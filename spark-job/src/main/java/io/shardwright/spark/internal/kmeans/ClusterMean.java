package io.shardwright.spark.internal.kmeans;

import java.io.Serializable;
import java.util.Arrays;

/**
 * The mean and weight of a cluster's members, or of those in some partitions.
 *
 * @param cost the members' weighted squared distances from the centroid that they were assigned to
 * @param member one of them
 * @param isUniform whether all members are the same point, so that it is no use to split them
 */
record ClusterMean(
    int number, double weight, double cost, float[] mean, float[] member, boolean isUniform)
    implements Serializable {

  /** About what a cluster takes when serialized, beside its vectors. */
  static final int OVERHEAD_BYTES = 64;

  ClusterMean withoutMember() {
    return new ClusterMean(number, weight, cost, mean, new float[0], isUniform);
  }

  ClusterMean withoutMean() {
    return new ClusterMean(number, weight, cost, new float[0], member, isUniform);
  }

  ClusterMean plus(ClusterMean other) {
    double total = weight + other.weight;
    float share = (float) (other.weight / total);
    float[] joint = new float[mean.length];
    for (int i = 0; i < joint.length; i++) {
      joint[i] = mean[i] + share * (other.mean[i] - mean[i]);
    }
    boolean uniform = isUniform && other.isUniform && Arrays.equals(member, other.member);
    return new ClusterMean(number, total, cost + other.cost, joint, member, uniform);
  }

  /** Adds up the members that one task sees. */
  static final class Sum {
    private final double[] sum;
    private final float[] member;
    private double weight;
    private double cost;
    private boolean isUniform = true;

    Sum(float[] first) {
      member = first.clone();
      sum = new double[first.length];
    }

    void add(float[] point, float pointWeight, float squaredDistance) {
      for (int i = 0; i < sum.length; i++) {
        sum[i] += pointWeight * point[i];
      }
      count(point, pointWeight, squaredDistance);
    }

    /** Adds the sum of members that {@link #count} has taken. */
    void addTotal(float[] totals, int at) {
      for (int i = 0; i < sum.length; i++) {
        sum[i] += totals[at + i];
      }
    }

    boolean isUniform() {
      return isUniform;
    }

    /** As {@link #add}, but for the sum. It reads the point only while {@link #isUniform}. */
    void count(float[] point, float pointWeight, float squaredDistance) {
      weight += pointWeight;
      cost += (double) pointWeight * squaredDistance;
      isUniform = isUniform && Arrays.equals(member, point);
    }

    ClusterMean finish(int number) {
      float[] mean = new float[sum.length];
      for (int i = 0; i < mean.length; i++) {
        mean[i] = (float) (sum[i] / weight);
      }
      return new ClusterMean(number, weight, cost, mean, member, isUniform);
    }
  }
}
