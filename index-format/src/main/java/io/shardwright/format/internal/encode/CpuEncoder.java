package io.shardwright.format.internal.encode;

import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.codec.DeltaBatch;
import io.shardwright.format.internal.codec.WholeCentroids;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Kernels;

/** Encodes with the CPU's kernels. */
public final class CpuEncoder implements BatchEncoder {
  private final Model model;
  private final CentroidFinder finder;
  private final Points points;
  private final RowNarrower narrower;
  private float[] working = new float[0];
  private float[] whole = working;
  private float[] squares = new float[0];

  public CpuEncoder(Model model) {
    this(model, model.router().finder());
  }

  /** An encoder that assigns rows in some other way than by the model's router. */
  public CpuEncoder(Model model, CentroidFinder finder) {
    this.model = model;
    this.finder = finder;
    points = new Points(model.settings().width(), 0);
    narrower = new RowNarrower(model.transform());
  }

  @Override
  public double encode(RowBatch rows, int[] clusters, byte[] records) {
    return encode(rows, clusters, records, (batch, itsWholeRows) -> {});
  }

  @Override
  public double encode(RowBatch rows, int[] clusters, byte[] records, Onlooker onlooker) {
    int count = rows.size();
    Transform transform = model.transform();
    boolean isFromCentroid = model.predictor() instanceof WholeCentroids;
    if (squares.length < count) {
      working = new float[Math.multiplyExact(count, points.width())];
      whole =
          isFromCentroid ? new float[Math.multiplyExact(count, transform.wholeWidth())] : working;
      squares = new float[count];
    }
    if (transform.narrows()) {
      transform.toWhole(rows.vectors(), 0, count, whole);
      narrower.narrow(whole, count, working);
    } else {
      transform.apply(rows.vectors(), count, working);
      if (isFromCentroid) {
        System.arraycopy(working, 0, whole, 0, count * points.width());
      }
    }
    onlooker.accept(rows, whole);
    points.clear();
    points.add(working, count);
    finder.nearest(points, clusters, squares);
    if (transform.narrows()) {
      narrower.sharpenNearRows(whole, squares, working);
    }
    int stride = model.recordBytes();
    model.scan().encode(working, clusters, count, records, stride);
    if (isFromCentroid) {
      Kernels.get().subtract(whole, clusters, count, model.wholeCentroids().rows(), squares);
    }
    model
        .delta()
        .encode(
            new DeltaBatch(rows.vectors(), whole, clusters, squares, count),
            records,
            model.scan().recordBytes(),
            stride);
    double error = 0;
    for (int row = 0; row < count; row++) {
      double radius = model.scan().radius(records, row * stride);
      // Rows may drift out of the scan's axes, which their radius would not show.
      error += transform.narrows() ? squares[row] : radius * radius;
    }
    return error;
  }
}
