package io.shardwright.format.internal.transform;

import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.RotationKind;
import io.shardwright.format.internal.settings.Subspaces;
import io.shardwright.kernels.internal.FloatMatrix;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Lanes;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;

/** A matrix that takes centred rows to their principal axes. Immutable. */
final class PcaMatrix {
  /** A typical centred row has a length of 1 to 2. Longer rows are clipped to this length. */
  private static final float LONGEST = 16;

  private static final int BATCH = 256;

  /** An axis with less than this share of the mean variance gets no bit, and so weighs nothing. */
  private static final double FAINT = 0.01;

  private final int inputWidth;
  private final int width;

  /** [input dimension][working dimension]. A column is a unit vector, or zeros. */
  private final float[] matrix;

  private final FloatMatrix forKernels;

  PcaMatrix(CodecSettings settings, float[] matrix) {
    inputWidth = CodecSettings.padded(settings.dim());
    width = settings.width();
    this.matrix = matrix;
    forKernels = new FloatMatrix(matrix, width);
  }

  static PcaMatrix fit(CodecSettings settings, float[] centred, int count) {
    int dim = settings.dim();
    Eigensystem axes = new Eigensystem(scatter(centred, count, dim));
    int[] strongest =
        IntStream.range(0, dim)
            .boxed()
            .sorted(Comparator.comparingDouble(axis -> -axes.values[axis]))
            .limit(settings.keptDim())
            .mapToInt(axis -> axis)
            .toArray();
    int[] places =
        settings.rotation() == RotationKind.OPQ
            ? deal(
                Arrays.stream(strongest).mapToDouble(axis -> axes.values[axis]).toArray(),
                settings.subspaces())
            : IntStream.range(0, strongest.length).toArray();
    float[] matrix = new float[settings.projectionValues()];
    for (int rank = 0; rank < strongest.length; rank++) {
      for (int i = 0; i < dim; i++) {
        matrix[i * settings.width() + places[rank]] = (float) axes.vectors[strongest[rank]][i];
      }
    }
    return new PcaMatrix(settings, matrix);
  }

  void apply(float[] centred, int count, float[] working) {
    Kernels.get().multiply(centred, count, forKernels, working);
  }

  /** The centred row, less what the projection dropped. */
  float[] invert(float[] working) {
    float[] centred = new float[inputWidth];
    for (int i = 0; i < inputWidth; i++) {
      centred[i] = Lanes.dot(matrix, i * width, working, 0, width);
    }
    return centred;
  }

  void writeTo(ByteSink out) {
    out.putFloats(matrix);
  }

  /** The sum of each row's outer product with itself. */
  static double[][] scatter(float[] centred, int count, int dim) {
    int width = CodecSettings.padded(dim);
    double[][] sums = new double[dim][dim];
    float[] rows = new float[BATCH * width];
    float[] columns = new float[dim * BATCH];
    float[] part = new float[dim * width];
    for (int from = 0; from < count; from += BATCH) {
      int size = Math.min(BATCH, count - from);
      for (int row = 0; row < size; row++) {
        int at = (from + row) * width;
        float gain = Math.min(1, LONGEST / (float) Math.sqrt(Lanes.square(centred, at, width)));
        for (int i = 0; i < dim; i++) {
          rows[row * width + i] = centred[at + i] * gain;
          columns[i * size + row] = rows[row * width + i];
        }
      }
      Kernels.get().multiply(columns, dim, size, rows, width, part);
      for (int i = 0; i < dim; i++) {
        for (int j = 0; j < dim; j++) {
          sums[i][j] += part[i * width + j];
        }
      }
    }
    return sums;
  }

  /**
   * The place of each axis, strongest first. It goes to the subspace with room whose variances have
   * the least product so far: for Gaussian rows, equal products give product codes the least error.
   */
  private static int[] deal(double[] variances, Subspaces subspaces) {
    double faint = FAINT * Arrays.stream(variances).average().orElse(0) + Double.MIN_NORMAL;
    double[] weights = new double[subspaces.count()];
    int[] filled = new int[subspaces.count()];
    int[] places = new int[variances.length];
    for (int axis = 0; axis < places.length; axis++) {
      int lightest = -1;
      for (int i = 0; i < weights.length; i++) {
        if (filled[i] < subspaces.length(i) && (lightest < 0 || weights[i] < weights[lightest])) {
          lightest = i;
        }
      }
      weights[lightest] += StrictMath.log1p(Math.max(0, variances[axis]) / faint);
      places[axis] = subspaces.start(lightest) + filled[lightest]++;
    }
    return places;
  }
}
