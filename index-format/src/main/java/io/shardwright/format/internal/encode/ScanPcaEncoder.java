package io.shardwright.format.internal.encode;

import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Kernels;
import java.util.stream.IntStream;

/**
 * Takes one thread's full rows to a PCA-reduced scan tier. Rows are rounded to 7 bits, which halves
 * the multiplications of a query's 12, and adds little to the error of the codes. But the codes'
 * error follows a row's distance from its centroid, so a row that is very near it is projected
 * again at 12 bits.
 */
public final class ScanPcaEncoder {
  /** The value of |x|² / |x − c|² at which rounding to 7 bits adds 3% to the error. */
  public static final int VERY_NEAR = 64;

  private final Transform transform;
  private final Points rounded;
  private float[] nearFull = new float[0];
  private float[] nearWorking = new float[0];

  ScanPcaEncoder(Transform transform) {
    this.transform = transform;
    rounded = new Points(transform.fullWidth(), 0);
  }

  void project(float[] full, int count, float[] working) {
    rounded.clear();
    rounded.add(full, count);
    Kernels.get().dots(rounded.rows(), 0, count, transform.axes(), 0, transform.width(), working);
  }

  /** Follows {@link #project}, once each row's squared distance from its centroid is known. */
  void sharpenNearRows(float[] full, float[] distances, float[] working) {
    int fullWidth = transform.fullWidth();
    int width = transform.width();
    int[] near =
        IntStream.range(0, rounded.size())
            .filter(row -> VERY_NEAR * distances[row] < rounded.rows().square(row))
            .toArray();
    if (nearWorking.length < near.length * width) {
      nearFull = new float[full.length];
      nearWorking = new float[working.length];
    }
    for (int i = 0; i < near.length; i++) {
      System.arraycopy(full, near[i] * fullWidth, nearFull, i * fullWidth, fullWidth);
    }
    transform.applyScanPca(nearFull, near.length, nearWorking);
    for (int i = 0; i < near.length; i++) {
      System.arraycopy(nearWorking, i * width, working, near[i] * width, width);
    }
  }
}
