package io.shardwright.bench;

import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Centering;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Codebook;
import io.shardwright.kernels.internal.Deltas;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.Region;
import io.shardwright.kernels.internal.Rotation;
import io.shardwright.kernels.internal.ScanTable;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.CommandLineOptionException;
import org.openjdk.jmh.runner.options.CommandLineOptions;

/**
 * JMH benchmarks of each kernel, on the tier that {@code -Dshardwright.kernels} names: nanoseconds
 * for a row of 384 values, with the data in cache. The arguments are JMH's own.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@OperationsPerInvocation(KernelBenchmarks.ROWS)
public class KernelBenchmarks {
  static final int ROWS = 128;
  private static final int WIDTH = 384;
  private static final int CENTROIDS = 256;
  private static final int LISTS = 16;
  private static final int BITS = 8;

  private final Kernels kernels = Kernels.get();
  private final Random random = new Random(1);
  private final float[] rows = gaussian(ROWS);
  private final float[] working = rows.clone();
  private final float[] query = gaussian(1);
  private final Centering centering = new Centering(true, gaussian(1), 1);
  private final Rotation rotation =
      new Rotation(
          IntStream.range(0, WIDTH).map(i -> i * 101 % WIDTH).toArray(),
          BitSet.valueOf(random.longs(Rotation.PASSES * WIDTH / Long.SIZE).toArray()));
  private final Codebook codebook = new Codebook(WIDTH / 4, 4, gaussian(Codebook.CODEWORDS));
  private final Int8Rows points = new Int8Rows(WIDTH, ROWS);
  private final Int8Rows centroids = new Int8Rows(WIDTH, CENTROIDS);
  private final int[] clusters = new int[ROWS];
  private final int[] reaching = new int[WIDTH];
  private final float[] perRow = new float[ROWS];
  private final float[] matrix = new float[CENTROIDS * WIDTH];
  private final int scanBytes = Blocks.recordBytes(codebook.codes());
  private final int deltaBytes = Deltas.rowBytes(WIDTH, BITS);
  private final byte[] records = new byte[ROWS * deltaBytes];
  private final ScanTable table = new ScanTable(codebook);
  private final ChunkBatch lists = new ChunkBatch(Blocks.blockBytes(codebook.codes()), deltaBytes);
  private final TopKCollector best = new TopKCollector();
  private final long[] keys = new long[ROWS];
  private final long[] unsorted = random.longs(1 << 14).toArray();
  private int sorts;

  public KernelBenchmarks() {
    kernels.quantize(rows, ROWS, Int8Rows.HALF_RANGE, points, 0);
    kernels.quantize(gaussian(CENTROIDS), CENTROIDS, Int8Rows.FULL_RANGE, centroids, 0);
    kernels.fillTable(query, codebook, table);
    Arrays.setAll(keys, row -> Keys.of(0, 0, row));
    for (int list = 0; list < LISTS; list++) {
      addList(gaussian(ROWS));
    }
  }

  public static void main(String[] arguments) throws CommandLineOptionException, RunnerException {
    for (RunResult result : new Runner(new CommandLineOptions(arguments)).run()) {
      Timing.printRow(
          result.getPrimaryResult().getLabel(), result.getPrimaryResult().getStatistics().getMin());
    }
  }

  @Benchmark
  public int center() {
    return kernels.center(rows, 0, ROWS, centering, WIDTH, working);
  }

  @Benchmark
  public void rotate() {
    kernels.rotate(working, 0, ROWS, rotation);
  }

  @Benchmark
  public void quantize() {
    kernels.quantize(rows, ROWS, Int8Rows.HALF_RANGE, points, 0);
  }

  /** No value reaches the floor, as few do in a sieve. */
  @Benchmark
  public int listReaching() {
    int count = 0;
    for (int row = 0; row < ROWS; row++) {
      count += kernels.listReaching(rows, row * WIDTH, 0.01f, query, query, 100, reaching);
    }
    return count;
  }

  @Benchmark
  public void accumulate() {
    kernels.accumulate(points, 0, ROWS, clusters, matrix);
  }

  @Benchmark
  public void dots() {
    kernels.dots(points, 0, ROWS, centroids, 0, CENTROIDS, matrix);
  }

  @Benchmark
  public void project() {
    kernels.project(rows, ROWS, centroids, matrix);
  }

  @Benchmark
  public void nearest() {
    kernels.nearest(points, 0, ROWS, centroids, clusters, perRow);
  }

  @Benchmark
  public void encodeCodes() {
    System.arraycopy(rows, 0, working, 0, rows.length);
    kernels.encodeCodes(working, clusters, ROWS, centroids, codebook, true, records, 0, scanBytes);
  }

  @Benchmark
  public void encodeDeltas() {
    kernels.encodeDeltas(rows, ROWS, WIDTH, BITS, records, 0, deltaBytes);
  }

  @Benchmark
  public void scoreRows() {
    kernels.scoreRows(query, centroids, 0.5f, keys, ROWS);
  }

  @Benchmark
  @OperationsPerInvocation(1)
  public void fillTable() {
    kernels.fillTable(query, codebook, table);
  }

  @Benchmark
  @OperationsPerInvocation(LISTS * ROWS)
  public int scan() {
    best.reset(10, Float.POSITIVE_INFINITY);
    kernels.scan(table, Blocks.Term.OFFSET, lists, 0, LISTS, best);
    return best.count();
  }

  @Benchmark
  public void refine() {
    kernels.refine(query, false, centroids, codebook, BITS, lists, keys, ROWS);
  }

  @Benchmark
  public void sort() {
    // Other keys each time, or the branch predictor would learn them.
    System.arraycopy(unsorted, sorts++ * ROWS & (unsorted.length - 1), keys, 0, ROWS);
    kernels.sort(keys, ROWS, ROWS / 4);
  }

  private float[] gaussian(int count) {
    float[] values = new float[count * WIDTH];
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) (random.nextGaussian() / Math.sqrt(WIDTH));
    }
    return values;
  }

  private void addList(float[] members) {
    int deltasAt = ROWS * scanBytes;
    byte[] list = new byte[deltasAt + ROWS * deltaBytes];
    kernels.encodeCodes(members, clusters, ROWS, centroids, codebook, true, records, 0, scanBytes);
    for (int row = 0; row < ROWS; row++) {
      Blocks.pack(records, row * scanBytes, codebook.codes(), list, row);
    }
    kernels.encodeDeltas(members, ROWS, WIDTH, BITS, list, deltasAt, deltaBytes);
    Region region = Region.allocate(list.length);
    region.buffer().put(0, list);
    lists.add(region, 0, deltasAt, ROWS, 0, 0);
  }
}
