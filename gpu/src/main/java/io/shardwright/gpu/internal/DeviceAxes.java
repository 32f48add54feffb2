package io.shardwright.gpu.internal;

import io.shardwright.format.internal.encode.RowNarrower;
import io.shardwright.format.internal.model.Model;
import io.shardwright.gpu.internal.driver.Address;
import io.shardwright.gpu.internal.driver.Kernel;
import io.shardwright.gpu.internal.driver.Lane;
import io.shardwright.kernels.internal.Int8Rows;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * A narrow scan tier's axes and whole centroids in a GPU's memory, for as long as a lane is held.
 */
final class DeviceAxes {
  private final Lane lane;
  private final int width;
  private final int wholeWidth;
  private final List<Address> arrays;

  /** Models with equal keys are uploaded once. */
  DeviceAxes(Lane lane, Model model, Object key) {
    this.lane = lane;
    width = model.settings().width();
    wholeWidth = model.settings().wholeWidth();
    arrays =
        lane.resident(key, () -> arraysOf(model.transform().axes(), model.wholeCentroids().rows()));
  }

  /** The room that a row takes while it is rounded. */
  int roundedBytes() {
    return wholeWidth + DeviceRouter.FACTS_BYTES;
  }

  /** Queues the step from whole rows, through rounded ones, to working rows. */
  void narrow(Address whole, int count, Address rounded, Address working) {
    Address facts = factsOf(rounded, count);
    lane.launch(
        Kernel.QUANTIZE, count, wholeWidth, whole, wholeWidth, Int8Rows.HALF_RANGE, rounded, facts);
    lane.launch(
        Kernel.PROJECT_ROUNDED,
        count,
        wholeWidth,
        rounded,
        facts,
        wholeWidth,
        arrays.get(0),
        arrays.get(1),
        width,
        working);
  }

  /** Queues that step again, finer, for the rows that their keys show to be very near. */
  void sharpenNearRows(
      Address whole,
      int count,
      Address rounded,
      Address keys,
      Address pointFacts,
      Address working) {
    lane.launch(
        Kernel.PROJECT_NEAR,
        count,
        wholeWidth,
        whole,
        factsOf(rounded, count),
        wholeWidth,
        arrays.get(0),
        arrays.get(1),
        width,
        keys,
        pointFacts,
        RowNarrower.VERY_NEAR,
        working);
  }

  private Address factsOf(Address rounded, int count) {
    return rounded.plus((long) count * wholeWidth);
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
