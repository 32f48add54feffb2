package io.shardwright.format.internal.links;

import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.LinkKernels;
import io.shardwright.kernels.internal.NearestSets;
import java.io.Serializable;

/** Where one task multiplies points with candidates. Every device gives the same result. */
public interface Products {
  /** Gives a task its own. */
  @FunctionalInterface
  interface Source extends Serializable {
    Products create();
  }

  /**
   * Some rows to compare points with, as {@link LinkKernels#offer} describes them.
   *
   * @param run each point takes the nearest few of every so many
   */
  record Candidates(Int8Rows rows, int from, int count, int run, int firstPayload) {}

  /** The most points of one call. */
  int batch();

  /**
   * Offers the candidates to the set {@code owners[i]} of each of the first {@code size} points.
   */
  void offer(Int8Rows points, int[] owners, int size, Candidates candidates, NearestSets sets);

  /** On the CPU. */
  final class OnCpu implements Products {
    /** The products of so many points with a list stay in the second-level cache. */
    private static final int BATCH = 128;

    private final Kernels kernels = Kernels.get();
    private float[] dots = new float[0];

    @Override
    public int batch() {
      return BATCH;
    }

    @Override
    public void offer(Int8Rows points, int[] owners, int size, Candidates some, NearestSets sets) {
      if (dots.length < size * some.count + LinkKernels.SPARE_DOTS) {
        dots = new float[2 * size * some.count + LinkKernels.SPARE_DOTS];
      }
      kernels.dots(some.rows, some.from, some.count, points, 0, size, dots);
      kernels.offer(
          dots,
          points,
          owners,
          size,
          some.rows,
          some.from,
          some.count,
          some.run,
          some.firstPayload,
          sets);
    }
  }
}
