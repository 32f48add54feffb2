package io.shardwright.format.internal.transform;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.RotationKind;
import io.shardwright.format.internal.settings.ScanDims;
import io.shardwright.format.internal.settings.ScanSettings;
import io.shardwright.kernels.internal.Centering;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Rotation;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;
import java.util.Random;
import org.jspecify.annotations.Nullable;

/**
 * The way from input rows to the working space, where clusters and codes live: normalize for
 * cosine, centre, scale by a power of two, pad, project if asked to, and rotate. The scale keeps
 * squares within a float whatever the input's magnitude, and the rotation spreads every row evenly
 * over the dimensions. That gives a full row, which a PCA-reduced scan tier takes on to its {@link
 * Axes}. Immutable.
 */
public final class Transform implements Serializable {
  private static final long serialVersionUID = 1L;

  private static final int MAX_PROJECTION_ROWS = 16_384;
  private static final int MAX_SUBSPACE_ROWS = 8192;
  private static final int PROJECTED_AT_ONCE = 64;

  private final transient CodecSettings settings;
  private final transient float[] mean;
  private final transient double scale;
  private final transient Centering centering;
  private final transient @Nullable PcaMatrix projection;
  private final transient @Nullable Rotation rotation;
  private final transient @Nullable Axes axes;

  private Transform(
      CodecSettings settings,
      float[] mean,
      double scale,
      @Nullable PcaMatrix projection,
      @Nullable Rotation rotation,
      @Nullable Axes axes) {
    this.axes = axes;
    this.projection = projection;
    this.settings = settings;
    this.mean = mean;
    this.scale = scale;
    this.rotation = rotation;
    centering = new Centering(settings.metric() == Metric.COSINE, mean, scale);
  }

  /** Fits to a sample of at least one row. */
  public static Transform fit(CodecSettings settings, float[] raw, int count, long seed) {
    return fit(settings, raw, count, ScanQueries.NONE, seed);
  }

  /** The same, with the axes of a PCA-reduced scan tier fitted to some queries too. */
  public static Transform fit(
      CodecSettings settings, float[] raw, int count, ScanQueries queries, long seed) {
    if (settings.scanDim() > 0) {
      Transform wide =
          fit(settings.withScan(ScanSettings.DEFAULT).withScanDim(0), raw, count, seed);
      int rows = Math.min(count, MAX_SUBSPACE_ROWS);
      float[] full = wide.full(raw, rows);
      int size = settings.scanDim() + Axes.tailWidth(settings);
      return wide.withAxes(
          settings, queries.subspace(wide, full, rows, size, seed), full, rows, seed);
    }
    MeanAndScale spread =
        settings.metric() == Metric.HAMMING
            ? MeanAndScale.ofBits(settings.dim())
            : MeanAndScale.of(raw, count, settings.dim(), settings.metric() == Metric.COSINE);
    Rotation rotation =
        settings.rotation() == RotationKind.RANDOM ? randomRotation(settings.width(), seed) : null;
    Transform plain = new Transform(settings, spread.mean(), spread.scale(), null, rotation, null);
    if (settings.projectionValues() == 0) {
      return plain;
    }
    int rows = Math.min(count, MAX_PROJECTION_ROWS);
    float[] centred = new float[rows * plain.centredWidth()];
    plain.centerAll(raw, 0, rows, centred);
    return new Transform(
        settings,
        spread.mean(),
        spread.scale(),
        PcaMatrix.fit(settings, centred, rows),
        rotation,
        null);
  }

  /**
   * This transform with the narrowest scan tier that serves the rows it was fitted to, which are in
   * random order, and the queries; or itself, where none in the range does.
   */
  public Transform withScanPca(
      float[] raw, int count, ScanDims range, ScanQueries queries, long seed) {
    int rows = Math.min(count - ScanDimChoice.PROBES, MAX_SUBSPACE_ROWS);
    if (range.isEmpty() || rows < 4 * range.most()) {
      return this;
    }
    float[] full = full(raw, rows + ScanDimChoice.PROBES);
    boolean isTrellis = settings.delta() == DeltaKind.TRELLIS;
    Subspace subspace =
        queries.subspace(this, full, rows, isTrellis ? width() : range.most(), seed);
    ScanDimChoice choice = new ScanDimChoice(subspace, full, rows, range);
    int chosen = choice.columnsFor(Arrays.copyOfRange(full, rows * width(), full.length));
    if (chosen > 0) {
      int forQueries = choice.columnsFor(queries.probes(this));
      // Trellis-coded deltas need the axes for their bits, however little the scan gains.
      chosen = forQueries > 0 ? Math.max(chosen, forQueries) : isTrellis ? range.most() : 0;
    }
    return chosen == 0 ? this : withAxes(settings.withScanDim(chosen), subspace, full, rows, seed);
  }

  /** This transform for trellis-coded deltas of another size. */
  public Transform withDeltaBytes(int bytes) {
    return new Transform(settings.withTrellis(bytes), mean, scale, projection, rotation, axes);
  }

  private Transform withAxes(
      CodecSettings reduced, Subspace subspace, float[] full, int count, long seed) {
    Axes found = Axes.of(reduced, subspace, width -> randomRotation(width, seed), full, count);
    return new Transform(reduced, mean, scale, null, rotation, found);
  }

  /** The default codec's transform whose working rows are this one's full rows, if there is one. */
  public @Nullable Transform plain() {
    CodecSettings plain = CodecSettings.of(settings.metric(), settings.dim());
    return projects() || rotation == null || fullWidth() != plain.width()
        ? null
        : new Transform(plain, mean, scale, null, rotation, null);
  }

  private float[] full(float[] raw, int count) {
    float[] full = new float[count * fullWidth()];
    toFull(raw, 0, count, full);
    return full;
  }

  private static Rotation randomRotation(int width, long seed) {
    Random random = new Random(seed);
    int[] order = new int[width];
    for (int i = 0; i < order.length; i++) {
      int other = random.nextInt(i + 1);
      order[i] = order[other];
      order[other] = i;
    }
    byte[] flips = new byte[flipBytes(width)];
    random.nextBytes(flips);
    return new Rotation(order, BitSet.valueOf(flips));
  }

  /** Turns {@code count} finite input rows into working rows. */
  public void apply(float[] raw, int count, float[] working) {
    if (projection == null && axes == null) {
      toFull(raw, 0, count, working);
      return;
    }
    float[] wide = new float[PROJECTED_AT_ONCE * centredWidth()];
    float[] done = new float[PROJECTED_AT_ONCE * width()];
    for (int from = 0; from < count; from += PROJECTED_AT_ONCE) {
      int size = Math.min(PROJECTED_AT_ONCE, count - from);
      if (hasScanPca()) {
        toFull(raw, from, size, wide);
        applyScanPca(wide, size, done);
      } else {
        centerAll(raw, from, size, wide);
        project(wide, size, done);
        rotate(done, size);
      }
      System.arraycopy(done, 0, working, from * width(), size * width());
    }
  }

  /** Turns finite input rows into full rows, unless this {@link #projects}. */
  public void toFull(float[] raw, int from, int count, float[] full) {
    int done = tryToFull(raw, from, count, full);
    if (done < count) {
      throw outOfRange(raw, from + done);
    }
  }

  /** The same for any rows. Returns {@code count}, or the first row that is unusable. */
  public int tryToFull(float[] raw, int from, int count, float[] full) {
    int at = from * mean.length;
    return rotation == null
        ? center(raw, at, count, full)
        : Kernels.get().centerAndRotate(raw, at, count, centering, rotation, full);
  }

  private void centerAll(float[] raw, int from, int count, float[] centred) {
    int done = center(raw, from * mean.length, count, centred);
    if (done < count) {
      throw outOfRange(raw, from + done);
    }
  }

  /**
   * The steps before projection and rotation. Returns {@code count}, or the first row that is
   * unusable.
   */
  public int center(float[] raw, int at, int count, float[] centred) {
    return Kernels.get().center(raw, at, count, centering, centredWidth(), centred);
  }

  /** Whether centred rows must pass through {@link #project} to be as wide as working rows. */
  public boolean projects() {
    return projection != null;
  }

  /** Whether the rows that an index decodes lack some dimensions of the input. */
  public boolean dropsDimensions() {
    return settings.keptDim() < settings.dim() && settings.delta() != DeltaKind.FLOAT32;
  }

  public void project(float[] centred, int count, float[] working) {
    Objects.requireNonNull(projection).apply(centred, count, working);
  }

  /** Whether full rows must pass through {@link #applyScanPca} to become working rows. */
  public boolean hasScanPca() {
    return axes != null;
  }

  public void applyScanPca(float[] full, int count, float[] working) {
    Objects.requireNonNull(axes).project(full, count, working);
  }

  /** The axes of a transform that {@link #hasScanPca}. */
  public Int8Rows axes() {
    return Objects.requireNonNull(axes).rows();
  }

  /** The principal components after {@link #axes}, where deltas are trellis-coded. */
  public Int8Rows tailAxes() {
    return Objects.requireNonNull(axes).tail();
  }

  /** The sample's variance in each run of {@link #tailAxes}, if there are any. */
  public float[] tailVariances() {
    return axes == null ? new float[0] : axes.tailVariances().clone();
  }

  /** Centroids as full rows. */
  public Centroids widen(Centroids centroids) {
    return axes == null ? centroids : axes.widen(centroids);
  }

  public int centredWidth() {
    return CodecSettings.padded(settings.dim());
  }

  public void rotate(float[] working, int count) {
    if (rotation != null) {
      Kernels.get().rotate(working, 0, count, rotation);
    }
  }

  /** The input row of a full row, which this changes. Under cosine its length is about 1. */
  public float[] invert(float[] working) {
    if (rotation != null) {
      rotation.invert(working);
    }
    float[] centred = projection == null ? working : projection.invert(working);
    float[] raw = new float[mean.length];
    for (int i = 0; i < raw.length; i++) {
      raw[i] = (float) (centred[i] / scale + mean[i]);
    }
    return raw;
  }

  public CodecSettings settings() {
    return settings;
  }

  public int fullWidth() {
    return settings.fullWidth();
  }

  public int width() {
    return settings.width();
  }

  public float[] mean() {
    return mean.clone();
  }

  public double scale() {
    return scale;
  }

  /** The random rotation, of settings that have one. */
  public Rotation rotation() {
    return Objects.requireNonNull(rotation);
  }

  /** The refusal of a row that {@link #center} stopped at. */
  public BadInputException outOfRange(float[] raw, int row) {
    float largest = 0;
    for (int i = row * mean.length; i < (row + 1) * mean.length; i++) {
      largest = Math.abs(raw[i]) <= Math.abs(largest) ? largest : raw[i];
    }
    return new BadInputException(
        largest == 0 && settings.metric() == Metric.COSINE
            ? "A vector is all zeros, so it has no cosine with any other.\nRemove the row."
            : "A vector holds the value "
                + largest
                + ", which puts it over 10^15 times as far from the others as they are from each other.\nRemove or correct the row.");
  }

  public void writeTo(ByteSink out) {
    out.putInt(Math.getExponent(scale)).putFloats(mean);
    if (rotation != null) {
      writeRotation(rotation, out);
    }
    if (projection != null) {
      projection.writeTo(out);
    }
    if (axes != null) {
      axes.writeTo(out);
    }
  }

  private void writeRotation(Rotation rotation, ByteSink out) {
    float[] gains = rotation.gains();
    BitSet flips = new BitSet();
    for (int i = 0; i < gains.length; i++) {
      flips.set(i, gains[i] < 0);
    }
    out.putInts(rotation.order());
    out.putBytes(Arrays.copyOf(flips.toByteArray(), flipBytes(fullWidth())));
  }

  public static Transform read(ByteSource in, CodecSettings settings) {
    double scale = Math.scalb(1.0, in.getInt("the scale's exponent", -200, 200));
    float[] mean = in.getFiniteFloats(settings.dim());
    Rotation rotation =
        settings.rotation() == RotationKind.RANDOM ? readRotation(in, settings) : null;
    int values = settings.projectionValues();
    PcaMatrix projection = values == 0 ? null : new PcaMatrix(settings, in.getFiniteFloats(values));
    Axes axes = settings.scanDim() == 0 ? null : Axes.read(in, settings);
    return new Transform(settings, mean, scale, projection, rotation, axes);
  }

  private static Rotation readRotation(ByteSource in, CodecSettings settings) {
    int[] order = in.getInts(settings.fullWidth());
    BitSet flips = BitSet.valueOf(in.getBytes(flipBytes(order.length)));
    try {
      return new Rotation(order, flips);
    } catch (IllegalArgumentException notARotation) {
      throw in.corrupt("the rotation's order is not a permutation");
    }
  }

  private static int flipBytes(int width) {
    return Rotation.PASSES * Integer.highestOneBit(width) / Byte.SIZE;
  }

  private Object writeReplace() {
    ByteSink out = new ByteSink();
    writeTo(out);
    return new Sent(settings, out.toArray());
  }

  private record Sent(CodecSettings settings, byte[] bytes) implements Serializable {
    private Object readResolve() {
      return read(ByteSource.of(bytes), settings);
    }
  }
}
