package io.shardwright.gpu.internal;

import static io.shardwright.gpu.internal.DeviceRouter.FACTS_BYTES;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.codec.CentroidDeltas;
import io.shardwright.format.internal.codec.DeltaBatch;
import io.shardwright.format.internal.codec.ProductCodes;
import io.shardwright.format.internal.codec.QuantizedDeltas;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.CpuEncoder;
import io.shardwright.format.internal.encode.PairFilter;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.gpu.internal.driver.Address;
import io.shardwright.gpu.internal.driver.Gpu;
import io.shardwright.gpu.internal.driver.Kernel;
import io.shardwright.gpu.internal.driver.Lane;
import io.shardwright.gpu.internal.driver.Work;
import io.shardwright.kernels.internal.Codebook;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Keys;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Rotates, assigns and encodes rows on a GPU. One thread uses it, and it holds nothing on the GPU
 * between calls.
 */
public final class GpuEncoder implements BatchEncoder {
  private static final byte[] NO_BYTES = {};

  /** A lane launches half a batch at once: 4,096 rows of 768 dimensions, which fill 128 blocks. */
  private static final int BATCH_BYTES = 24 << 20;

  private static final int MOST_BATCH_ROWS = 32_768;

  private final Gpu gpu;
  private final Model model;
  private final CodecSettings settings;
  private final Codebook codebook;
  private final CpuEncoder onCpu;
  private final SpotCheck spotCheck;

  /** Every copy of a model has the same keys, whichever task or job brought it. */
  private record Part(long fingerprint, String name) {}

  /** The model must be one that it {@link #supports}. */
  public GpuEncoder(Gpu gpu, Model model) {
    this.gpu = gpu;
    this.model = model;
    settings = model.settings();
    codebook = ((ProductCodes) model.scan()).codebook();
    onCpu = new CpuEncoder(model);
    spotCheck = new SpotCheck(gpu);
  }

  /** Whether there are kernels for a model's codec. */
  public static boolean supports(Model model) {
    return model.settings().isDefaultFamily()
        && model.settings().delta() != DeltaKind.TRELLIS
        && model.settings().coding() != DeltaCoding.PADDED;
  }

  /** The size of batch that keeps a GPU busy. */
  public static int batchRows(Model model) {
    return Math.min(MOST_BATCH_ROWS, BATCH_BYTES / Float.BYTES / model.settings().dim());
  }

  @Override
  public double encode(RowBatch rows, int[] clusters, byte[] records, Observer observer) {
    PairFilter filter = observer.filter();
    KeptPairs pairs = filter == null ? null : new KeptPairs(filter, rows.size());
    double error = run(rows, clusters, records, pairs);
    if (pairs == null) {
      observer.accept(rows, null);
    } else {
      pairs.report(rows, observer);
    }
    return error;
  }

  @Override
  public double encode(RowBatch rows, int[] clusters, byte[] records) {
    return run(rows, clusters, records, null);
  }

  private double run(RowBatch rows, int[] clusters, byte[] records, @Nullable KeptPairs pairs) {
    double[] errors = new double[rows.size()];
    float[] squares = new float[rows.size()];
    gpu.use(
        lane ->
            lane.run(
                rows.size(),
                new Encoding(lane, rows.vectors(), clusters, records, errors, squares, pairs)));
    int stride = model.recordBytes();
    if (model.delta() instanceof CentroidDeltas deltas) {
      deltas.finish(clusters, squares, rows.size(), records, settings.scanBytes(), stride);
    }
    if (settings.delta() == DeltaKind.FLOAT32) {
      float[] unused = {};
      model
          .delta()
          .encode(
              new DeltaBatch(rows.vectors(), unused, unused, unused, clusters, unused, rows.size()),
              records,
              settings.scanBytes(),
              stride);
    }
    compareWithCpu(rows, clusters, records, errors, pairs);
    return sum(DoubleStream.of(errors));
  }

  /**
   * Adds in order, as the CPU does. DoubleStream.sum() compensates for rounding, and would differ.
   */
  private static double sum(DoubleStream errors) {
    return errors.reduce(0, Double::sum);
  }

  private void compareWithCpu(
      RowBatch batch, int[] clusters, byte[] records, double[] errors, @Nullable KeptPairs pairs) {
    int[] rows = spotCheck.rowsOf(batch.size());
    int stride = model.recordBytes();
    int[] expectedClusters = new int[rows.length];
    byte[] expected = new byte[rows.length * stride];
    Observer comparePairs =
        (picked, full) -> {
          if (pairs != null && full != null) {
            Int8Rows rounded = Points.of(full, rows.length, settings.fullWidth()).rows();
            spotCheck.require(pairs.agreesOn(rows, rounded), "neighbours");
          }
        };
    double expectedError =
        onCpu.encode(pick(batch.vectors(), rows), expectedClusters, expected, comparePairs);
    for (int i = 0; i < rows.length; i++) {
      int at = rows[i] * stride;
      spotCheck.require(
          clusters[rows[i]] == expectedClusters[i]
              && Arrays.equals(records, at, at + stride, expected, i * stride, (i + 1) * stride),
          "codes");
    }
    double error = sum(IntStream.of(rows).mapToDouble(row -> errors[row]));
    spotCheck.require(Double.compare(error, expectedError) == 0, "errors");
  }

  private RowBatch pick(float[] raw, int... rows) {
    int dim = settings.dim();
    RowBatch picked = new RowBatch(dim, rows.length);
    for (int row : rows) {
      picked.add(NO_BYTES, Arrays.copyOfRange(raw, row * dim, (row + 1) * dim), NO_BYTES);
    }
    return picked;
  }

  private List<ByteBuffer> codecArrays() {
    Transform transform = model.transform();
    return List.of(
        Packed.floats(transform.mean()),
        Packed.ints(transform.rotation().order()),
        Packed.floats(transform.rotation().gains()),
        Packed.floats(codebook.words()));
  }

  /**
   * In: the raw rows. Scratch: the router's, then full rows, working rows if they are narrower or
   * else deltas, points and their facts, and rounded full rows beside narrower ones. Out: keys,
   * marks for unusable rows, squares of deltas from the centroid, records, then any kept pairs.
   */
  private final class Encoding implements Work {
    private final Lane lane;
    private final float[] raw;
    private final int[] clusters;
    private final byte[] records;
    private final double[] errors;
    private final float[] deltaSquares;
    private final @Nullable KeptPairs pairs;
    private final DeviceRouter router;
    private final @Nullable DeviceAxes axes;
    private final List<Address> codec;
    private final int dim = settings.dim();
    private final int width = settings.width();
    private final int fullWidth = settings.fullWidth();
    private final int narrowWidth = settings.scanDim();

    /**
     * Encoding the codes overwrites working rows, so deltas from the centroid need their own room.
     */
    private final int apartWidth = settings.deltasFromCentroid() && narrowWidth == 0 ? width : 0;

    private final boolean hasDeltas = model.delta() instanceof QuantizedDeltas;
    private final int recordBytes = hasDeltas ? model.recordBytes() : settings.scanBytes();

    Encoding(
        Lane lane,
        float[] raw,
        int[] clusters,
        byte[] records,
        double[] errors,
        float[] deltaSquares,
        @Nullable KeptPairs pairs) {
      this.pairs = pairs;
      this.deltaSquares = deltaSquares;
      this.lane = lane;
      this.raw = raw;
      this.clusters = clusters;
      this.records = records;
      this.errors = errors;
      axes =
          model.transform().hasScanPca()
              ? new DeviceAxes(lane, model, new Part(model.fingerprint(), "axes"))
              : null;
      router = new DeviceRouter(lane, model.router(), new Part(model.fingerprint(), "router"));
      codec = lane.resident(new Part(model.fingerprint(), "codec"), GpuEncoder.this::codecArrays);
      if (pairs != null) {
        pairs.upload(lane);
      }
    }

    @Override
    public int inputBytes() {
      return dim * Float.BYTES;
    }

    @Override
    public int outputBytes() {
      return Long.BYTES
          + Integer.BYTES
          + Float.BYTES
          + recordBytes
          + (pairs == null ? 0 : pairs.rowBytes());
    }

    @Override
    public long scratchBytes() {
      return router.scratchBytes()
          + (long) (fullWidth + narrowWidth + apartWidth) * Float.BYTES
          + width
          + FACTS_BYTES
          + (axes == null ? 0 : axes.roundedBytes());
    }

    @Override
    public void stage(int from, int count, ByteBuffer input) {
      input.asFloatBuffer().put(raw, from * dim, count * dim);
    }

    @Override
    public void launch(int count, Address input, Address scratch, Address keys) {
      Address full = scratch.plus(count * router.scratchBytes());
      Address working = axes == null ? full : full.plus((long) count * fullWidth * Float.BYTES);
      Address afterWorking = working.plus((long) count * width * Float.BYTES);
      Address deltas = apartWidth == 0 ? full : afterWorking;
      Address points = afterWorking.plus((long) count * apartWidth * Float.BYTES);
      Address facts = points.plus((long) count * width);
      Address rounded = facts.plus((long) count * FACTS_BYTES);
      Address marks = keys.plus((long) count * Long.BYTES);
      Address squares = marks.plus((long) count * Integer.BYTES);
      Address out = squares.plus((long) count * Float.BYTES);
      int normalize = settings.metric() == Metric.COSINE ? 1 : 0;
      int withOffsets = settings.metric() == Metric.IP ? 0 : 1;
      lane.launch(
          Kernel.CENTER_AND_ROTATE,
          count,
          fullWidth,
          input,
          dim,
          fullWidth,
          normalize,
          codec.get(0),
          model.transform().scale(),
          codec.get(1),
          codec.get(2),
          full,
          marks);
      if (axes != null) {
        axes.narrow(full, count, rounded, working);
      }
      lane.launch(
          Kernel.QUANTIZE, count, width, working, width, Int8Rows.HALF_RANGE, points, facts);
      if (pairs != null) {
        pairs.launch(
            lane, axes == null ? points : rounded, count, out.plus((long) count * recordBytes));
      }
      router.launch(points, facts, count, scratch, keys);
      if (axes != null) {
        axes.sharpenNearRows(full, count, rounded, keys, facts, working);
      }
      Address centroids = axes == null ? router.centroids() : axes.centroids();
      Address centroidFacts = axes == null ? router.centroidFacts() : axes.centroidFacts();
      if (settings.deltasFromCentroid()) {
        lane.launch(
            Kernel.SUBTRACT_CENTROID,
            count,
            fullWidth,
            full,
            fullWidth,
            keys,
            centroids,
            centroidFacts,
            deltas,
            squares);
      }
      lane.launch(
          Kernel.ENCODE_CODES,
          count,
          width,
          working,
          keys,
          router.centroids(),
          router.centroidFacts(),
          codec.get(3),
          codebook.codes(),
          codebook.codeDims(),
          withOffsets,
          out,
          recordBytes);
      Address deltaRecords = out.plus(settings.scanBytes());
      if (hasDeltas) {
        int bits = settings.delta().bits();
        lane.launch(
            Kernel.ENCODE_DELTAS,
            count,
            fullWidth,
            deltas,
            fullWidth,
            bits,
            deltaRecords,
            recordBytes);
      }
    }

    @Override
    public void collect(int from, int count, ByteBuffer output) {
      int marks = count * Long.BYTES;
      int squares = marks + count * Integer.BYTES;
      int first = squares + count * Float.BYTES;
      if (pairs != null) {
        pairs.collect(from, count, output, first + count * recordBytes);
      }
      for (int i = 0, row = from; i < count; i++, row++) {
        if (output.getInt(marks + i * Integer.BYTES) != 0) {
          // The CPU throws the error that explains a bad row. If it accepts the row, the GPU is at
          // fault.
          model.transform().apply(pick(raw, row).vectors(), 1, new float[width]);
          spotCheck.require(false, "rows");
        }
        clusters[row] = Keys.payload(output.getLong(i * Long.BYTES));
        spotCheck.require(Integer.compareUnsigned(clusters[row], model.clusters()) < 0, "clusters");
        output.get(first + i * recordBytes, records, row * model.recordBytes(), recordBytes);
        double radius = model.scan().radius(records, row * model.recordBytes());
        deltaSquares[row] = output.getFloat(squares + i * Float.BYTES);
        errors[row] = axes == null ? radius * radius : deltaSquares[row];
      }
    }
  }
}
