package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Bytes;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.FloatMatrix;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Lanes;
import io.shardwright.kernels.internal.PackedBook;
import io.shardwright.kernels.internal.Trellis;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The delta tier with the most recall for its bytes. It codes what the product codes leave of a
 * working row, the head. Beside a PCA-reduced scan tier it also codes the tail: the row's further
 * principal components, as far as they have bits. Predictions are of the head.
 */
public final class TrellisDeltas implements DeltaCodec, Predictor {
  private final Transform transform;
  private final ScanCodec scan;
  private final PackedBook book;
  private final Int8Rows centroids;
  private final Trellis code;
  private final int head;
  private final int tail;
  private final @Nullable Int8Rows tailAxes;
  private volatile @Nullable FloatMatrix codedAxes;

  /**
   * A thread's last query: whole, in the coded dimensions, and its tail. A search refines in steps.
   */
  @SuppressWarnings("ThreadLocalUsage") // It depends on the model.
  private final ThreadLocal<float[][]> lastQuery = new ThreadLocal<>();

  public TrellisDeltas(Transform transform, ScanCodec scan, Centroids centroids, Trellis code) {
    this.transform = transform;
    this.scan = scan;
    this.centroids = centroids.rows();
    this.code = code;
    book = Objects.requireNonNull(scan.book());
    head = transform.width();
    tail = code.width() - head;
    tailAxes = tail == 0 ? null : transform.tailAxes().resized(tail);
  }

  @Override
  public int recordBytes() {
    return code.recordBytes();
  }

  @Override
  public void writeTo(ByteSink out) {
    out.putInt(code.runs());
    for (int run = 0; run < code.runs(); run++) {
      out.putInt(code.bits(run)).putInt(Float.floatToRawIntBits(code.reach(run)));
    }
  }

  @Override
  public void encode(DeltaBatch rows, byte[] records, int at, int stride) {
    float[] tails = new float[rows.count() * tail];
    if (tailAxes != null) {
      Kernels.get().project(rows.full(), rows.count(), tailAxes, tails);
    }
    Kernels.get()
        .encodeTrellis(
            code, rows.residuals(), rows.deltas(), tails, rows.count(), records, at, stride);
  }

  /** The record must go on to its delta, which says how far the codewords are stretched. */
  @Override
  public void predict(byte[] record, int at, int cluster, float[] row) {
    int header = Float.floatToRawIntBits(Bytes.getFloat(record, at + scan.recordBytes()));
    float length = scan.radius(record, at) * Trellis.stretch(header);
    book.decode(record, at, cluster, row, row.length);
    for (int i = 0; i < head; i++) {
      row[i] = centroids.values()[cluster * head + i] * centroids.scale(cluster) + length * row[i];
    }
  }

  @Override
  public boolean addTo(byte[] records, int at, int stride, int count, float[] fullRows) {
    addTo(ByteBuffer.wrap(records).order(ByteOrder.LITTLE_ENDIAN), at, stride, count, fullRows);
    return true;
  }

  private void addTo(ByteBuffer records, int at, int stride, int count, float[] fullRows) {
    int width = transform.fullWidth();
    float[] coded = transform.hasScanPca() ? new float[count * code.width()] : fullRows;
    for (int row = 0; row < count; row++) {
      System.arraycopy(fullRows, row * width, coded, row * code.width(), head);
      code.add(records, at + row * stride, coded, row * code.width());
    }
    if (transform.hasScanPca()) {
      Kernels.get().multiply(coded, count, codedAxes(), fullRows);
    }
  }

  /** The axes of head and tail, as floats. Only decoding needs them. */
  private FloatMatrix codedAxes() {
    FloatMatrix matrix = codedAxes;
    if (matrix == null) {
      int width = transform.fullWidth();
      float[] axes = new float[code.width() * width];
      for (int i = 0; i < code.width(); i++) {
        (i < head ? transform.axes() : transform.tailAxes())
            .get(i < head ? i : i - head, axes, i * width);
      }
      matrix = new FloatMatrix(axes, width);
      codedAxes = matrix;
    }
    return matrix;
  }

  @Override
  public boolean isValid(ByteBuffer bytes, int at) {
    float step = Trellis.step(bytes.getInt(at));
    return step >= 0 && Float.isFinite(step);
  }

  @Override
  public float[] decode(float[] prediction, ByteBuffer bytes, int at) {
    addTo(bytes, at, 0, 1, prediction);
    return transform.invert(prediction);
  }

  @Override
  public boolean refines() {
    return true;
  }

  @Override
  public void score(Query query, ChunkBatch lists, long[] keys, int count) {
    float[] coded = tailAxes == null ? query.working() : withTail(query, tailAxes);
    float base = 0;
    if (!query.isInnerProduct() && code.width() < transform.fullWidth()) {
      // What the query has beyond the coded dimensions lies between it and every decoded row.
      float full = Lanes.square(query.full(), 0, transform.fullWidth());
      base = Math.max(0, full - Lanes.square(coded, 0, code.width())) / 2;
    }
    Kernels.get()
        .scoreTrellis(
            coded, query.isInnerProduct(), centroids, book, code, base, lists, keys, count);
  }

  private float[] withTail(Query query, Int8Rows axes) {
    float[][] last = lastQuery.get();
    if (last == null) {
      last = new float[][] {new float[axes.width()], new float[code.width()], new float[tail]};
      lastQuery.set(last);
    }
    if (!Arrays.equals(last[0], query.full())) {
      System.arraycopy(query.full(), 0, last[0], 0, axes.width());
      Kernels.get().project(last[0], 1, axes, last[2]);
      System.arraycopy(query.working(), 0, last[1], 0, head);
      System.arraycopy(last[2], 0, last[1], head, tail);
    }
    return last[1];
  }
}
