package io.shardwright.format.internal.train;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Trellis;
import java.util.Arrays;

/**
 * Deals the bits of trellis-coded deltas to runs of dimensions, by reverse water-filling. The error
 * of a distance is the product of a row's error with the query's offset from the row. So a run
 * weighs the variance of its deltas times that of its residuals, which stands in for the offsets'.
 */
final class BitAllocation {
  /** A run's deviation counts as at least this share of the largest, for rows unlike the sample. */
  private static final float LEAST_DEVIATION = 0.01f;

  private BitAllocation() {}

  /** Measures on the working rows that have a cluster. */
  static Trellis train(
      CodecSettings settings,
      Transform transform,
      ScanCodec scan,
      Centroids centroids,
      float[] working,
      int[] clusters) {
    int count = clusters.length;
    int width = settings.width();
    float[] residuals = Arrays.copyOf(working, count * width);
    float[] deltas = residuals.clone();
    Kernels.get().subtract(residuals, clusters, count, centroids.rows(), new float[count]);
    scan.encode(deltas, clusters, count, new byte[count * scan.recordBytes()], scan.recordBytes());
    float[] tail = transform.tailVariances();
    return deal(
        width,
        concat(Trellis.runVariances(deltas, count, width), tail),
        concat(Trellis.runVariances(residuals, count, width), tail),
        settings.deltaBytes() / Integer.BYTES - 1);
  }

  /** Gives each plane in turn to the run where it takes away the most error, or has the fewest. */
  static Trellis deal(int headWidth, float[] variances, float[] weights, int planes) {
    int[] bits = new int[variances.length];
    for (int plane = 0; plane < planes; plane++) {
      int best = 0;
      double most = -1;
      for (int run = 0; run < bits.length; run++) {
        double gain =
            ((double) variances[run] * weights[run] + 1e-200)
                * (Trellis.distortion(bits[run]) - Trellis.distortion(bits[run] + 1));
        if (bits[run] < Trellis.MAX_BITS && gain > most) {
          best = run;
          most = gain;
        }
      }
      bits[best]++;
    }
    float largest = 0;
    for (float variance : variances) {
      largest = Math.max(largest, variance);
    }
    float[] reaches = new float[bits.length];
    for (int run = 0; run < bits.length; run++) {
      float deviation = largest > 0 ? (float) Math.sqrt(variances[run] / largest) : 1;
      reaches[run] = Trellis.reachFor(bits[run], Math.max(deviation, LEAST_DEVIATION));
    }
    return new Trellis(headWidth, bits, reaches);
  }

  private static float[] concat(float[] head, float[] tail) {
    float[] both = Arrays.copyOf(head, head.length + tail.length);
    System.arraycopy(tail, 0, both, head.length, tail.length);
    return both;
  }
}
