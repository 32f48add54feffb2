package io.shardwright.format.internal.encode;

import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.codec.DeltaBatch;
import io.shardwright.format.internal.codec.FullCentroids;
import io.shardwright.format.internal.codec.TrellisDeltas;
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
  private final ScanPcaEncoder scanPca;
  private final Transform transform;
  private final boolean isTrellis;
  private final boolean isFromCentroid;
  private float[] working = new float[0];
  private float[] full = working;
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
    scanPca = new ScanPcaEncoder(transform);
    isTrellis = model.delta() instanceof TrellisDeltas;
    isFromCentroid = model.predictor() instanceof FullCentroids;
  }

  @Override
  public double encode(RowBatch rows, int[] clusters, byte[] records) {
    return encode(rows, clusters, records, (batch, itsFullRows) -> {});
  }

  @Override
  public double encode(RowBatch rows, int[] clusters, byte[] records, Observer observer) {
    int count = rows.size();
    makeRoom(count);
    toWorking(rows, count);
    observer.accept(rows, transform.hasScanPca() ? full : working);
    points.clear();
    points.add(working, count);
    finder.nearest(points, clusters, squares);
    if (transform.hasScanPca() && !isTrellis) {
      scanPca.sharpenNearRows(full, squares, working);
    }
    double outside = transform.hasScanPca() && isTrellis ? squaresOutsideScanTier(count) : 0;
    if (isTrellis || isFromCentroid) {
      if (isTrellis || !transform.hasScanPca()) {
        System.arraycopy(working, 0, residuals, 0, count * transform.width());
      }
      Centroids centroids = isTrellis ? model.centroids() : model.fullCentroids();
      Kernels.get().subtract(residuals, clusters, count, centroids.rows(), squares);
    }
    int stride = model.recordBytes();
    model.scan().encode(working, clusters, count, records, stride);
    float[] deltas = isFromCentroid ? residuals : working;
    DeltaBatch batch =
        new DeltaBatch(rows.vectors(), full, residuals, deltas, clusters, squares, count);
    model.delta().encode(batch, records, model.scan().recordBytes(), stride);
    double error = outside;
    for (int row = 0; row < count; row++) {
      double radius = model.scan().radius(records, row * stride);
      // Rows may drift out of the scan's axes, which their radius would not show.
      error += transform.hasScanPca() ? squares[row] : radius * radius;
    }
    return error;
  }

  private void makeRoom(int count) {
    if (squares.length < count) {
      squares = new float[count];
      working = new float[Math.multiplyExact(count, transform.width())];
      full =
          new float[transform.hasScanPca() ? Math.multiplyExact(count, transform.fullWidth()) : 0];
      boolean needsCopy = isTrellis || (isFromCentroid && !transform.hasScanPca());
      residuals = needsCopy ? new float[working.length] : full;
    }
  }

  private void toWorking(RowBatch rows, int count) {
    if (!transform.hasScanPca()) {
      transform.apply(rows.vectors(), count, working);
      return;
    }
    transform.toFull(rows.vectors(), 0, count, full);
    if (isTrellis) {
      // These deltas are of the working row, so 7 bits would be too coarse.
      transform.applyScanPca(full, count, working);
    } else {
      scanPca.project(full, count, working);
    }
  }

  private double squaresOutsideScanTier(int count) {
    double sum = 0;
    for (int row = 0; row < count; row++) {
      float all = Lanes.square(full, row * transform.fullWidth(), transform.fullWidth());
      sum += Math.max(0, all - points.rows().square(row));
    }
    return sum;
  }
}
