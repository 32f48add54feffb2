package io.shardwright.format.internal.codec;

import io.shardwright.format.Metric;
import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Centering;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.Lanes;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * One thread's query, in the working space. A search ranks by cost: half the squared distance
 * there, or minus the inner product. The user's distance is a rising linear function of it.
 */
public final class Query {
  /**
   * The length of an inner-product query. The centroid nearest to so distant a point is the one
   * with the largest product, so one router serves every metric.
   */
  public static final double FAR = 0x1p40;

  /** A generous bound on the relative error of a product with a query of 12 bits. */
  private static final float ROUTING_ERROR = 0.004f;

  private final Kernels kernels = Kernels.get();
  private final Metric metric;
  private final Transform transform;
  private final float[] mean;
  private final Centering direction;
  private final float[] raw;
  private final float[] working;
  private final float[] full;
  private final float[] centred;
  private double[] sums = new double[0];
  private TablePrecision precision = TablePrecision.INT8;
  private float halfSquare;
  private double distanceAtZero;
  private double distancePerCost;
  private double rawLength;

  public Query(Metric metric, Transform transform) {
    this.metric = metric;
    this.transform = transform;
    mean = transform.mean();
    direction = new Centering(true, new float[mean.length], FAR);
    raw = new float[mean.length];
    working = new float[transform.width()];
    full = transform.hasScanPca() ? new float[transform.fullWidth()] : working;
    centred = transform.projects() ? new float[transform.centredWidth()] : full;
  }

  /**
   * Takes the next query.
   *
   * @throws IllegalArgumentException if it has the wrong length, is not finite, or has no direction
   *     where the metric needs one
   */
  public void set(float[] vector) {
    setFull(vector);
    if (transform.hasScanPca()) {
      transform.applyScanPca(full, 1, working);
    }
    measure();
  }

  /** Becomes a copy of a query whose working row was made elsewhere. */
  void set(Query unfinished, float[] workingRows, int at) {
    System.arraycopy(unfinished.raw, 0, raw, 0, raw.length);
    System.arraycopy(unfinished.full, 0, full, 0, full.length);
    System.arraycopy(workingRows, at, working, 0, working.length);
    distanceAtZero = unfinished.distanceAtZero;
    distancePerCost = unfinished.distancePerCost;
    rawLength = Double.NaN;
    measure();
  }

  /** The steps of {@link #set(float[])} up to the full row. */
  void setFull(float[] vector) {
    boolean isPacked =
        metric == Metric.HAMMING
            && vector.length != raw.length
            && vector.length == (raw.length + 7) / 8;
    if (vector.length != raw.length && !isPacked) {
      throw new IllegalArgumentException(
          "The query has "
              + vector.length
              + " values, but the index holds vectors of "
              + raw.length
              + ".\nEmbed it with the model that made them.");
    }
    if (metric == Metric.HAMMING) {
      setBits(vector, isPacked);
    } else {
      System.arraycopy(vector, 0, raw, 0, raw.length);
    }
    rawLength = Double.NaN;
    if (metric != Metric.IP && !transform.projects() && transform.tryToFull(raw, 0, 1, full) == 1) {
      setScale(transform.scale());
      return;
    }
    if (metric == Metric.IP) {
      setDirection();
    } else {
      setPosition();
    }
    if (transform.projects()) {
      project();
    }
    transform.rotate(full, 1);
  }

  private void measure() {
    if (metric != Metric.IP) {
      halfSquare = Lanes.square(working, 0, working.length) / 2;
    }
  }

  /** For the scans of the next queries. */
  public void setPrecision(TablePrecision next) {
    precision = next;
  }

  TablePrecision precision() {
    return precision;
  }

  /** Takes a value for each bit, or for each byte of them, highest bit first. */
  private void setBits(float[] vector, boolean isPacked) {
    for (int i = 0; i < vector.length; i++) {
      float value = vector[i];
      if (value != (int) value || value < (isPacked ? -128 : 0) || value > (isPacked ? 255 : 1)) {
        throw new IllegalArgumentException(
            "The query has "
                + value
                + " at position "
                + i
                + ".\nUnder the Hamming metric, give each bit as 0 or 1, or each 8 bits as a byte.");
      }
    }
    for (int i = 0; i < raw.length; i++) {
      raw[i] = isPacked ? (float) ((int) vector[i / 8] >> (7 - i % 8) & 1) : vector[i];
    }
  }

  /** What the projection drops of the query lies between it and every decoded row. */
  private void project() {
    transform.project(centred, 1, working);
    if (metric != Metric.IP && transform.dropsDimensions()) {
      float dropped =
          Lanes.square(centred, 0, centred.length) - Lanes.square(working, 0, working.length);
      distanceAtZero = distancePerCost * Math.max(0, dropped / 2);
    }
  }

  private void setPosition() {
    double scale = transform.scale();
    if (transform.center(raw, 0, 1, centred) == 0) {
      refuseUnlessFinite();
      if (metric == Metric.COSINE && length() == 0) {
        throw new IllegalArgumentException(
            "The query is all zeros, so it has no cosine with any row.\nCheck what embedded it.");
      }
      scale = bringNear();
    }
    setScale(scale);
  }

  private void setScale(double scale) {
    distanceAtZero = 0;
    distancePerCost = (metric == Metric.COSINE ? 1 : 2) / (scale * scale);
  }

  /** From this far away all rows are equally distant, to the precision of a float. */
  private double bringNear() {
    boolean normalizes = metric == Metric.COSINE;
    double length = normalizes ? length() : 1;
    double square = 0;
    for (int i = 0; i < raw.length; i++) {
      double apart = raw[i] / length - mean[i];
      square += apart * apart;
    }
    double scale = FAR / Math.sqrt(square);
    kernels.center(raw, 0, 1, new Centering(normalizes, mean, scale), centred.length, centred);
    return scale;
  }

  private double length() {
    double square = 0;
    for (float value : raw) {
      square += (double) value * value;
    }
    return Math.sqrt(square);
  }

  private void setDirection() {
    if (kernels.center(raw, 0, 1, direction, centred.length, centred) == 0) {
      refuseUnlessFinite();
      // Every row is at distance 0 from a query of zeros, so any direction serves.
      Arrays.fill(centred, (float) (FAR / Math.sqrt(centred.length)));
    }
    double square = 0;
    double alongMean = 0;
    for (int i = 0; i < raw.length; i++) {
      square += (double) raw[i] * raw[i];
      alongMean += (double) raw[i] * mean[i];
    }
    distanceAtZero = 0 - alongMean;
    distancePerCost = Math.sqrt(square) / (FAR * transform.scale());
  }

  private void refuseUnlessFinite() {
    for (int i = 0; i < raw.length; i++) {
      if (!Float.isFinite(raw[i])) {
        throw new IllegalArgumentException(
            "The query has " + raw[i] + " at position " + i + ".\nEvery value must be finite.");
      }
    }
  }

  /** The query as it was given. */
  public float[] raw() {
    return raw;
  }

  public float[] working() {
    return working;
  }

  /** The query as wide as deltas are. That is {@link #working}, unless the scan tier is reduced. */
  public float[] full() {
    return full;
  }

  /** The share of the query's square that a PCA-reduced scan tier drops, or 0. */
  public float unseenShare() {
    if (!transform.hasScanPca()) {
      return 0;
    }
    float square = Lanes.square(full, 0, full.length);
    float share = 1 - Lanes.square(working, 0, working.length) / square;
    return share > 0 ? share : 0;
  }

  public boolean isInnerProduct() {
    return metric == Metric.IP;
  }

  /** The cost of the origin of the working space. */
  public float halfSquare() {
    return halfSquare;
  }

  /**
   * A bound on the cost of any row within {@code radius} of a centroid that costs about so much.
   */
  public float leastCost(float centroidCost, float radius) {
    if (metric == Metric.IP) {
      return centroidCost - (float) (FAR * radius) - Math.abs(centroidCost) * ROUTING_ERROR;
    }
    double distance = Math.sqrt(2 * Math.max(0, centroidCost - halfSquare * ROUTING_ERROR));
    double gap = Math.max(0, distance - radius);
    return (float) (gap * gap / 2);
  }

  public float distance(float cost) {
    double distance = distanceAtZero + distancePerCost * cost;
    return (float) (metric == Metric.IP ? distance : Math.max(0, distance));
  }

  public float cost(double distance) {
    return distancePerCost == 0
        ? (float) distance
        : (float) ((distance - distanceAtZero) / distancePerCost);
  }

  /** Gives each key the cost of its row, in lists of input rows, in double precision. */
  void scoreExactly(ChunkBatch lists, long[] keys, int count) {
    if (sums.length < 2 * count) {
      sums = new double[2 * count];
    }
    Kernels.get().compareRows(raw, metric == Metric.L2, lists, keys, count, sums);
    for (int i = 0; i < count; i++) {
      keys[i] = Keys.of(exactCost(sums[2 * i], sums[2 * i + 1]), Keys.payload(keys[i]));
    }
  }

  /** The cost of the input row at {@code at} of a little-endian buffer, in double precision. */
  public float exactCost(ByteBuffer row, int at) {
    double product = 0;
    double square = 0;
    for (int i = 0; i < raw.length; i++) {
      double value = row.getFloat(at + i * Float.BYTES);
      double term = metric == Metric.COSINE ? value : value - raw[i];
      product += value * raw[i];
      square += term * term;
    }
    return exactCost(product, square);
  }

  private float exactCost(double product, double square) {
    if (metric == Metric.COSINE) {
      return cost(1 - product / (rawLength() * Math.sqrt(square)));
    }
    return cost(metric == Metric.IP ? -product : square);
  }

  private double rawLength() {
    if (Double.isNaN(rawLength)) {
      double square = 0;
      for (float value : raw) {
        square += (double) value * value;
      }
      rawLength = Math.sqrt(square);
    }
    return rawLength;
  }
}
