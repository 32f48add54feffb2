package io.shardwright.format.internal.encode;

import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.codec.DeltaBatch;
import io.shardwright.format.internal.codec.TrellisDeltas;
import io.shardwright.format.internal.codec.WholeCentroids;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Lanes;

/** Encodes with the CPU's kernels. */
public final class CpuEncoder implements BatchEncoder {
  private final Model model;
  private final CentroidFinder finder;
  private final Points points;
  private final RowNarrower narrower;
  private final Transform transform;
  private final boolean isTrellis;
  private final boolean isFromCentroid;
  private float[] working = new float[0];
  private float[] whole = working;
  private float[] residuals = working;
  private float[] squares = new float[0];

  public CpuEncoder(Model model) {
    this(model, model.router().finder());
  }

  /** An encoder that assigns rows in some other way than by the model's router. */
  public CpuEncoder(Model model, CentroidFinder finder) {
    this.model = model;
    this.finder = finder;
    points = new Points(model.settings().width(), 0);
    transform = model.transform();
    narrower = new RowNarrower(transform);
    isTrellis = model.delta() instanceof TrellisDeltas;
    isFromCentroid = model.predictor() instanceof WholeCentroids;
  }

  @Override
  public double encode(RowBatch rows, int[] clusters, byte[] records) {
    return encode(rows, clusters, records, (batch, itsWholeRows) -> {});
  }

  @Override
  public double encode(RowBatch rows, int[] clusters, byte[] records, Onlooker onlooker) {
    int count = rows.size();
    makeRoom(count);
    toWorking(rows, count);
    onlooker.accept(rows, transform.narrows() ? whole : working);
    points.clear();
    points.add(working, count);
    finder.nearest(points, clusters, squares);
    if (transform.narrows() && !isTrellis) {
      narrower.sharpenNearRows(whole, squares, working);
    }
    double outside = transform.narrows() && isTrellis ? squaresOutsideScanTier(count) : 0;
    if (isTrellis || isFromCentroid) {
      if (isTrellis || !transform.narrows()) {
        System.arraycopy(working, 0, residuals, 0, count * transform.width());
      }
      Centroids centroids = isTrellis ? model.centroids() : model.wholeCentroids();
      Kernels.get().subtract(residuals, clusters, count, centroids.rows(), squares);
    }
    int stride = model.recordBytes();
    model.scan().encode(working, clusters, count, records, stride);
    float[] deltas = isFromCentroid ? residuals : working;
    DeltaBatch batch =
        new DeltaBatch(rows.vectors(), whole, residuals, deltas, clusters, squares, count);
    model.delta().encode(batch, records, model.scan().recordBytes(), stride);
    double error = outside;
    for (int row = 0; row < count; row++) {
      double radius = model.scan().radius(records, row * stride);
      // Rows may drift out of the scan's axes, which their radius would not show.
      error += transform.narrows() ? squares[row] : radius * radius;
    }
    return error;
  }

  private void makeRoom(int count) {
    if (squares.length < count) {
      squares = new float[count];
      working = new float[Math.multiplyExact(count, transform.width())];
      whole =
          new float[transform.narrows() ? Math.multiplyExact(count, transform.wholeWidth()) : 0];
      boolean needsCopy = isTrellis || (isFromCentroid && !transform.narrows());
      residuals = needsCopy ? new float[working.length] : whole;
    }
  }

  private void toWorking(RowBatch rows, int count) {
    if (!transform.narrows()) {
      transform.apply(rows.vectors(), count, working);
      return;
    }
    transform.toWhole(rows.vectors(), 0, count, whole);
    if (isTrellis) {
      // These deltas are of the working row, so it needs a query's precision.
      transform.narrow(whole, count, working);
    } else {
      narrower.narrow(whole, count, working);
    }
  }

  private double squaresOutsideScanTier(int count) {
    double sum = 0;
    for (int row = 0; row < count; row++) {
      float all = Lanes.square(whole, row * transform.wholeWidth(), transform.wholeWidth());
      sum += Math.max(0, all - points.rows().square(row));
    }
    return sum;
  }
}
