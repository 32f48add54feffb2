package io.shardwright.format.internal.transform;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Rotation;

/**
 * The directions that a narrow scan tier keeps of whole rows. They are int8, so that a query passes
 * them in under a microsecond; that they are orthonormal only to 1% is lost in the codes' error.
 * Immutable.
 */
record Axes(Int8Rows rows) {
  private static final int WIDENED_AT_ONCE = 256;

  /** The first {@code count} columns of a basis, mixed so that all have a like variance. */
  static Axes of(Subspace basis, int count, Rotation mixing) {
    int width = basis.width();
    float[] columns = basis.firstColumns(count);
    Kernels.get().rotate(columns, 0, width, mixing);
    float[] axes = new float[columns.length];
    for (int i = 0; i < columns.length; i++) {
      axes[i % count * width + i / count] = columns[i];
    }
    return new Axes(Centroids.of(axes, count, width).rows());
  }

  void narrow(float[] whole, int count, float[] working) {
    Kernels.get().project(whole, count, rows, working);
  }

  /** Where points of the working space lie among whole rows. */
  Centroids widen(Centroids narrow) {
    float[] matrix = new Centroids(rows).toFloats();
    float[] some = new float[WIDENED_AT_ONCE * narrow.width()];
    float[] wide = new float[WIDENED_AT_ONCE * rows.width()];
    Int8Rows whole = new Int8Rows(rows.width(), narrow.size());
    for (int from = 0; from < narrow.size(); from += WIDENED_AT_ONCE) {
      int count = Math.min(WIDENED_AT_ONCE, narrow.size() - from);
      for (int i = 0; i < count; i++) {
        narrow.rows().get(from + i, some, i * narrow.width());
      }
      Kernels.get().multiply(some, count, narrow.width(), matrix, rows.width(), wide);
      Kernels.get().quantize(wide, count, Int8Rows.FULL_RANGE, whole, from);
    }
    return new Centroids(whole);
  }

  void writeTo(ByteSink out) {
    new Centroids(rows).writeTo(out);
  }

  static Axes read(ByteSource in, CodecSettings settings) {
    Centroids axes = Centroids.read(in, settings.wholeWidth());
    in.check(axes.size() == settings.width(), "the axes don't fit the scan tier");
    return new Axes(axes.rows());
  }
}
