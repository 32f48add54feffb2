package io.shardwright.gpu.internal;

import static io.shardwright.gpu.internal.DeviceRouter.FACTS_BYTES;
import static io.shardwright.kernels.internal.LinkKernels.TAKEN;

import io.shardwright.format.internal.links.Products;
import io.shardwright.gpu.internal.driver.Address;
import io.shardwright.gpu.internal.driver.Gpu;
import io.shardwright.gpu.internal.driver.Kernel;
import io.shardwright.gpu.internal.driver.Lane;
import io.shardwright.gpu.internal.driver.Work;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.NearestSets;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Takes the products that link rows on a GPU, which sends back only the nearest few of each run.
 * The sets change only once all has gone well, so a call that fails can be made again on the CPU.
 */
public final class GpuProducts implements Products {
  /** The points of one call. Most lists are probed by fewer. */
  public static final int BATCH = 2048;

  /** The CPU takes fewer products than this in about the time of a round trip to the GPU. */
  private static final int LEAST_PRODUCTS = 1 << 15;

  private final Gpu gpu;
  private final int leastProducts;
  private final Products onCpu = new Products.OnCpu();
  private final SpotCheck spotCheck;

  public GpuProducts(Gpu gpu) {
    this(gpu, LEAST_PRODUCTS);
  }

  /** Calls of fewer than {@code leastProducts}, which is positive, stay on the CPU. */
  GpuProducts(Gpu gpu, int leastProducts) {
    this.gpu = gpu;
    this.leastProducts = leastProducts;
    spotCheck = new SpotCheck(gpu);
  }

  @Override
  public int batch() {
    return BATCH;
  }

  @Override
  public void offer(Int8Rows points, int[] owners, int size, Candidates some, NearestSets sets) {
    if (size * some.count() < leastProducts) {
      onCpu.offer(points, owners, size, some, sets);
      return;
    }
    int[] found = new int[size * runs(some) * TAKEN];
    gpu.use(lane -> lane.run(size, new Comparison(lane, points, some, found)));
    for (int point : spotCheck.rowsOf(size)) {
      compareWithCpu(points, point, some, found);
    }
    for (int point = 0; point < size; point++) {
      add(found, point, some, sets, owners[point]);
    }
  }

  private static int runs(Candidates some) {
    return (some.count() + some.run() - 1) / some.run();
  }

  private void add(int[] found, int point, Candidates some, NearestSets sets, int set) {
    int[] least = new int[TAKEN];
    for (int from = 0, at = point * runs(some) * TAKEN; from < some.count(); from += some.run()) {
      int length = Math.min(some.run(), some.count() - from);
      for (int i = 0; i < TAKEN; i++) {
        least[i] = found[at++];
        spotCheck.require(i >= length || (least[i] & (Kernels.MAX_RUN - 1)) < length, "links");
      }
      sets.add(set, least, length, some.firstPayload() + some.from() + from);
    }
  }

  private void compareWithCpu(Int8Rows points, int point, Candidates some, int[] found) {
    Int8Rows one = new Int8Rows(points.width(), 1);
    points.copyRows(point, 1, one, 0);
    NearestSets both = new NearestSets(2, NearestSets.MAX_KEEP);
    onCpu.offer(one, new int[] {0}, 1, some, both);
    add(found, point, some, both, 1);
    for (int i = 0; i < Math.max(both.count(0), both.count(1)); i++) {
      spotCheck.require(both.key(0, i) == both.key(1, i), "links");
    }
  }

  /** In: the points' bytes, then their facts. Out: TAKEN ints for each run. */
  private static final class Comparison implements Work {
    private final Lane lane;
    private final Int8Rows points;
    private final Candidates some;
    private final int[] found;
    private final int width;
    private final Address rows;

    Comparison(Lane lane, Int8Rows points, Candidates some, int[] found) {
      this.lane = lane;
      this.points = points;
      this.some = some;
      this.found = found;
      width = points.width();
      ByteBuffer bytes = ByteBuffer.allocate(some.count() * (width + FACTS_BYTES));
      Packed.putRows(some.rows(), some.from(), some.count(), bytes.order(ByteOrder.LITTLE_ENDIAN));
      rows = lane.temporary(bytes.clear());
    }

    @Override
    public int inputBytes() {
      return width + FACTS_BYTES;
    }

    @Override
    public int outputBytes() {
      return runs(some) * TAKEN * Integer.BYTES;
    }

    @Override
    public long scratchBytes() {
      return 0;
    }

    @Override
    public void stage(int from, int count, ByteBuffer input) {
      Packed.putRows(points, from, count, input);
    }

    @Override
    public void launch(int count, Address input, Address scratch, Address output) {
      int blocks = (count + Kernel.TILE_POINTS - 1) / Kernel.TILE_POINTS * runs(some);
      Address facts = input.plus((long) count * width);
      Address rowFacts = rows.plus((long) some.count() * width);
      lane.launch(
          Kernel.NEAREST_OF_RUNS,
          blocks,
          width,
          input,
          facts,
          count,
          rows,
          rowFacts,
          some.count(),
          some.run(),
          width,
          output);
    }

    @Override
    public void collect(int from, int count, ByteBuffer output) {
      output.asIntBuffer().get(found, from * runs(some) * TAKEN, count * runs(some) * TAKEN);
    }
  }
}
