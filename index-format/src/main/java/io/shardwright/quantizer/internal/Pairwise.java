package io.shardwright.quantizer.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.kernels.internal.Kernels;
import java.util.Arrays;

/** All distances between two sets of rows, from matrix products of a panel at a time. */
public final class Pairwise {
  private static final int PANEL = 128;

  /** Below this share of |a|² + |b|², the formula |a|² + |b|² − 2a·b has lost too many digits. */
  private static final double CANCELLED = 0.01;

  private final Metric metric;
  private final float[][] rows;
  private final float[][] others;
  private final int dim;

  /** Rows are centred first, since a large common offset would cancel the digits of a distance. */
  private final float[] origin;

  /** For checked rows, at least one in each set. */
  public Pairwise(Metric metric, float[][] rows, float[][] others) {
    this.metric = metric;
    this.rows = prepared(rows);
    this.others = prepared(others);
    dim = rows[0].length;
    origin = metric == Metric.IP ? new float[dim] : this.others[0];
  }

  public float[][] distances() {
    float[][] distances = new float[rows.length][others.length];
    float[] left = new float[PANEL * dim];
    float[] right = new float[dim * PANEL];
    float[] products = new float[PANEL * PANEL];
    for (int column = 0; column < others.length; column += PANEL) {
      double[] otherSquares = load(others, column, right, 1, PANEL);
      for (int row = 0; row < rows.length; row += PANEL) {
        double[] squares = load(rows, row, left, dim, 1);
        Kernels.get().multiply(left, squares.length, dim, right, PANEL, products);
        for (int i = 0; i < squares.length; i++) {
          for (int j = 0; j < otherSquares.length; j++) {
            distances[row + i][column + j] =
                distance(
                    row + i, column + j, squares[i] + otherSquares[j], products[i * PANEL + j]);
          }
        }
      }
    }
    return distances;
  }

  /** Copies a panel of rows, less the origin, and returns their squares. */
  private double[] load(float[][] source, int from, float[] panel, int rowStride, int valueStride) {
    double[] squares = new double[Math.min(PANEL, source.length - from)];
    for (int row = 0; row < squares.length; row++) {
      double square = 0;
      for (int i = 0; i < dim; i++) {
        float value = source[from + row][i] - origin[i];
        panel[row * rowStride + i * valueStride] = value;
        square += (double) value * value;
      }
      squares[row] = square;
    }
    return squares;
  }

  private float distance(int row, int other, double squares, float product) {
    if (metric == Metric.IP) {
      return Float.isFinite(product) ? -product : (float) -Rows.dot(rows[row], others[other]);
    }
    double square = squares - 2.0 * product;
    if (!(square >= CANCELLED * squares) || !Float.isFinite(product)) {
      square = 0;
      for (int i = 0; i < dim; i++) {
        double difference = (double) rows[row][i] - others[other][i];
        square += difference * difference;
      }
    }
    return (float) (metric == Metric.COSINE ? square / 2 : square);
  }

  private float[][] prepared(float[][] given) {
    for (int row = 0; metric == Metric.HAMMING && row < given.length; row++) {
      for (float value : given[row]) {
        if (value != 0 && value != 1) {
          throw new BadInputException(
              "Row "
                  + row
                  + " has the value "
                  + value
                  + ".\nUnder the Hamming metric, give each bit as 0 or 1.");
        }
      }
    }
    return metric == Metric.COSINE
        ? Arrays.stream(given).map(Rows::unit).toArray(float[][]::new)
        : given;
  }
}
