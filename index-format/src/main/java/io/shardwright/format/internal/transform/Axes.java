package io.shardwright.format.internal.transform;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Rotation;
import io.shardwright.kernels.internal.Trellis;
import java.util.function.IntFunction;

/**
 * The principal components that a PCA-reduced scan tier keeps of full rows. They are int8, so that
 * a query is projected in under a microsecond. That leaves them orthonormal only to 1%, which is
 * far below the codes' error. Immutable.
 *
 * @param tail the remaining components, for trellis-coded deltas; otherwise no rows
 * @param tailVariances the rows' variance in each run of those
 */
@SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
record Axes(Int8Rows rows, Int8Rows tail, float[] tailVariances) {
  private static final int WIDENED_AT_ONCE = 256;

  /**
   * The first columns of a basis, and any tail. The scan tier's axes are mixed so that all have a
   * like variance, and so are those of each run of the tail.
   *
   * @param full {@code count} rows to measure the tail's variances on
   */
  static Axes of(
      CodecSettings settings,
      Subspace basis,
      IntFunction<Rotation> mixing,
      float[] full,
      int count) {
    int head = settings.width();
    Int8Rows tail = new Int8Rows(basis.width(), tailWidth(settings));
    for (int from = 0; from < tail.rows(); from += Trellis.RUN) {
      mixed(basis, head + from, Trellis.RUN, mixing).copyRows(0, Trellis.RUN, tail, from);
    }
    float[] tails = new float[count * tail.rows()];
    if (tail.rows() > 0) {
      Kernels.get().project(full, count, tail, tails);
    }
    return new Axes(
        mixed(basis, 0, head, mixing), tail, Trellis.runVariances(tails, count, tail.rows()));
  }

  static int tailWidth(CodecSettings settings) {
    return settings.delta() == DeltaKind.TRELLIS ? settings.fullWidth() - settings.width() : 0;
  }

  private static Int8Rows mixed(
      Subspace basis, int first, int count, IntFunction<Rotation> mixing) {
    int width = basis.width();
    float[] columns = basis.columns(first, count);
    Kernels.get().rotate(columns, 0, width, mixing.apply(count));
    float[] axes = new float[columns.length];
    for (int i = 0; i < columns.length; i++) {
      axes[i % count * width + i / count] = columns[i];
    }
    return Centroids.of(axes, count, width).rows();
  }

  void project(float[] full, int count, float[] working) {
    Kernels.get().project(full, count, rows, working);
  }

  /** Where points of the working space lie among full rows. */
  Centroids widen(Centroids reduced) {
    float[] matrix = new Centroids(rows).toFloats();
    float[] some = new float[WIDENED_AT_ONCE * reduced.width()];
    float[] wide = new float[WIDENED_AT_ONCE * rows.width()];
    Int8Rows full = new Int8Rows(rows.width(), reduced.size());
    for (int from = 0; from < reduced.size(); from += WIDENED_AT_ONCE) {
      int count = Math.min(WIDENED_AT_ONCE, reduced.size() - from);
      for (int i = 0; i < count; i++) {
        reduced.rows().get(from + i, some, i * reduced.width());
      }
      Kernels.get().multiply(some, count, reduced.width(), matrix, rows.width(), wide);
      Kernels.get().quantize(wide, count, Int8Rows.FULL_RANGE, full, from);
    }
    return new Centroids(full);
  }

  void writeTo(ByteSink out) {
    new Centroids(rows).writeTo(out);
    if (tail.rows() > 0) {
      new Centroids(tail).writeTo(out);
      out.putFloats(tailVariances);
    }
  }

  static Axes read(ByteSource in, CodecSettings settings) {
    Centroids axes = Centroids.read(in, settings.fullWidth());
    in.check(axes.size() == settings.width(), "the axes don't fit the scan tier");
    int width = settings.fullWidth();
    Int8Rows tail =
        tailWidth(settings) == 0 ? new Int8Rows(width, 0) : Centroids.read(in, width).rows();
    in.check(tail.rows() == tailWidth(settings), "the axes don't fit the deltas");
    return new Axes(axes.rows(), tail, in.getFiniteFloats(tail.rows() / Trellis.RUN));
  }
}
