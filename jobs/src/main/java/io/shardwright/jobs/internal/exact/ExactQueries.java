package io.shardwright.jobs.internal.exact;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.jobs.internal.tune.Neighbours;
import java.io.Serializable;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The queries of an exact search. The tasks of one executor share an instance, and through it what
 * they have found, so that later tasks measure few rows exactly.
 */
public final class ExactQueries implements Serializable {
  private static final long serialVersionUID = 1L;
  private static final int FITTED_QUERIES = 256;

  final Metric metric;
  final float[][] vectors;
  final int depth;
  final boolean isCertain;

  /** Centres and rotates, which lets 8 bits a value tell near rows from far ones. */
  public final Transform transform;

  /** Whether that is how the encoder makes whole rows, so that it can lend them. */
  public final boolean hasModelsTransform;

  private final double[] squares;

  @SuppressWarnings("NullAway.Init") // Made on first use, in each JVM.
  private transient Neighbours shared;

  public ExactQueries(
      Metric metric, float[][] vectors, int depth, boolean isCertain, @Nullable Transform ofModel) {
    // Between rows of zeros and ones, the squared distance counts the bits that differ.
    this.metric = metric == Metric.HAMMING ? Metric.L2 : metric;
    this.vectors = vectors;
    this.depth = depth;
    this.isCertain = isCertain;
    int dim = vectors[0].length;
    Transform borrowed = ofModel == null ? null : ofModel.plain();
    hasModelsTransform = borrowed != null;
    transform = borrowed != null ? borrowed : fit(this.metric, vectors);
    squares =
        Arrays.stream(vectors).mapToDouble(vector -> dot(vector, 0, vector, 0, dim)).toArray();
  }

  private static Transform fit(Metric metric, float[][] vectors) {
    int dim = vectors[0].length;
    int count = Math.min(FITTED_QUERIES, vectors.length);
    float[] fitted = new float[count * dim];
    for (int i = 0; i < count; i++) {
      System.arraycopy(vectors[i * (vectors.length / count)], 0, fitted, i * dim, dim);
    }
    return Transform.fit(CodecSettings.of(metric, dim), fitted, count, 0);
  }

  /** In double precision; {@code rowSquare} is needed for cosine alone. */
  double distance(int query, float[] rows, int at, double rowSquare) {
    float[] vector = vectors[query];
    if (metric == Metric.L2) {
      return squaredDifference(vector, rows, at);
    }
    double product = dot(vector, 0, rows, at, vector.length);
    return metric == Metric.IP
        ? 0 - product
        : Math.max(0, 1 - product / Math.sqrt(squares[query] * rowSquare));
  }

  /** No row beyond this is among the nearest. */
  synchronized double bound(int query) {
    return shared().bound(query);
  }

  /** Takes a row, and returns the new bound. */
  synchronized double offer(int query, double distance, byte[] id) {
    shared().offer(query, distance, id);
    return shared.bound(query);
  }

  private Neighbours shared() {
    if (shared == null) {
      shared = new Neighbours(vectors.length, depth);
    }
    return shared;
  }

  /** Two sums, since one would wait for each addition before the next. */
  public static double dot(float[] a, int atA, float[] b, int atB, int dim) {
    double even = dim % 2 == 0 ? 0 : (double) a[atA + dim - 1] * b[atB + dim - 1];
    double odd = 0;
    for (int i = 0; i < dim - 1; i += 2) {
      even += (double) a[atA + i] * b[atB + i];
      odd += (double) a[atA + i + 1] * b[atB + i + 1];
    }
    return even + odd;
  }

  private static double squaredDifference(float[] query, float[] rows, int at) {
    double sum = 0;
    for (int i = 0; i < query.length; i++) {
      double difference = (double) query[i] - rows[at + i];
      sum += difference * difference;
    }
    return sum;
  }
}
