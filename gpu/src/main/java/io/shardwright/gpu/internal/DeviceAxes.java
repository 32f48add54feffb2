package io.shardwright.gpu.internal;

import io.shardwright.format.internal.encode.ScanPcaEncoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.gpu.internal.driver.Address;
import io.shardwright.gpu.internal.driver.Kernel;
import io.shardwright.gpu.internal.driver.Lane;
import io.shardwright.kernels.internal.Int8Rows;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * A PCA-reduced scan tier's axes and full centroids in a GPU's memory, for as long as a lane is
 * held.
 */
final class DeviceAxes {
  private final Lane lane;
  private final int width;
  private final int fullWidth;
  private final List<Address> arrays;

  /** Models with equal keys are uploaded once. */
  DeviceAxes(Lane lane, Model model, Object key) {
    this.lane = lane;
    width = model.settings().width();
    fullWidth = model.settings().fullWidth();
    arrays =
        lane.resident(key, () -> arraysOf(model.transform().axes(), model.fullCentroids().rows()));
  }

  /** The room that a row takes while it is rounded. */
  int roundedBytes() {
    return fullWidth + DeviceRouter.FACTS_BYTES;
  }

  /** Queues the step from full rows, through rounded ones, to working rows. */
  void narrow(Address full, int count, Address rounded, Address working) {
    Address facts = factsOf(rounded, count);
    lane.launch(
        Kernel.QUANTIZE, count, fullWidth, full, fullWidth, Int8Rows.HALF_RANGE, rounded, facts);
    lane.launch(
        Kernel.PROJECT_ROUNDED,
        count,
        fullWidth,
        rounded,
        facts,
        fullWidth,
        arrays.get(0),
        arrays.get(1),
        width,
        working);
  }

  /** Queues that step again, finer, for the rows that their keys show to be very near. */
  void sharpenNearRows(
      Address full, int count, Address rounded, Address keys, Address pointFacts, Address working) {
    lane.launch(
        Kernel.PROJECT_NEAR,
        count,
        fullWidth,
        full,
        factsOf(rounded, count),
        fullWidth,
        arrays.get(0),
        arrays.get(1),
        width,
        keys,
        pointFacts,
        ScanPcaEncoder.VERY_NEAR,
        working);
  }

  private Address factsOf(Address rounded, int count) {
    return rounded.plus((long) count * fullWidth);
  }

  Address centroids() {
    return arrays.get(2);
  }

  Address centroidFacts() {
    return arrays.get(3);
  }

  private static List<ByteBuffer> arraysOf(Int8Rows axes, Int8Rows centroids) {
    return List.of(
        interleaved(axes),
        Packed.floats(axes.facts()),
        ByteBuffer.wrap(centroids.values()),
        Packed.floats(centroids.facts()));
  }

  /** As narrow.cuh draws it. */
  private static ByteBuffer interleaved(Int8Rows axes) {
    ByteBuffer words = ByteBuffer.allocate(axes.rows() * axes.width());
    for (int at = 0; at < axes.width(); at += Integer.BYTES) {
      for (int axis = 0; axis < axes.rows(); axis++) {
        words.put(axes.values(), axis * axes.width() + at, Integer.BYTES);
      }
    }
    return words.flip();
  }
}
