package io.shardwright.format.internal.settings;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Codebook;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.PackedBook;
import io.shardwright.kernels.internal.Residuals;
import java.io.Serializable;

/**
 * How rows are encoded: all that is known before any training. The Hamming metric has one codec,
 * the bits as they are, which replaces any other.
 *
 * @param reducedDim the principal components to keep, or 0 for all dimensions
 * @param keyframeEvery the most rows in a chain, or 0 for no keyframes
 * @param scanDim the principal components that clusters and codes have while deltas keep every
 *     dimension, or 0 where both tiers are equally wide. It is rounded up to a multiple of 32.
 * @param coding it becomes {@code PLAIN} without product codes and 8-bit deltas
 * @param trellisBytes the size of a trellis-coded delta, where 0 asks for 4 bits a dimension; it
 *     becomes 0 for other deltas
 */
public record CodecSettings(
    Metric metric,
    int dim,
    DeltaKind delta,
    ScanSettings scan,
    RotationKind rotation,
    int reducedDim,
    int keyframeEvery,
    int scanDim,
    DeltaCoding coding,
    int trellisBytes)
    implements Serializable {
  /** The dimensions that one 4-bit code stands for, by default. */
  public static final int CODE_DIMS = 4;

  public static final int MAX_DIM = Kernels.MAX_WIDTH;

  /** The time to find principal axes grows with the cube of the dimension. */
  public static final int MAX_PROJECTED_DIM = 4096;

  public static final int MAX_KEYFRAME_EVERY = 1024;

  /** A header, and one bit for each of 32 dimensions. */
  public static final int MIN_TRELLIS_BYTES = 8;

  public CodecSettings {
    if (metric == Metric.HAMMING) {
      delta = DeltaKind.NONE;
      scan = ScanSettings.FLAT;
      rotation = RotationKind.NONE;
      reducedDim = 0;
      keyframeEvery = 0;
      scanDim = 0;
    }
    coding = delta == DeltaKind.INT8 && scan.kind() == ScanKind.PQ ? coding : DeltaCoding.PLAIN;
    scanDim = scanDim > 0 && scanDim <= padded(dim) - 32 ? padded(scanDim) : 0;
    require(
        dim >= 1 && dim <= MAX_DIM,
        "The vectors have "
            + dim
            + " values, and an index takes 1 to "
            + MAX_DIM
            + ".\nShorten or project them first.");
    require(
        reducedDim >= 0 && reducedDim <= dim,
        "--reduce-dim is "
            + reducedDim
            + ", but the vectors have only "
            + dim
            + " values.\nChoose fewer.");
    require(
        dim <= MAX_PROJECTED_DIM || (reducedDim == 0 && rotation != RotationKind.OPQ),
        "--reduce-dim and --rotation opq take vectors of up to "
            + MAX_PROJECTED_DIM
            + " values, and these have "
            + dim
            + ".\nLeave both out.");
    require(
        scanDim == 0 || allowsScanPca(dim, delta, scan, rotation, reducedDim),
        "--scan-dim takes vectors of up to "
            + MAX_PROJECTED_DIM
            + " values, with product codes, deltas and --rotation random, and without --reduce-dim.\nLeave it out.");
    int width = padded(scanDim > 0 ? scanDim : reducedDim > 0 ? reducedDim : dim);
    require(
        scan.codes() <= width,
        "--pq-dim is "
            + scan.codes()
            + ", but a row has room for "
            + width
            + " codes, one a dimension.\nChoose fewer, or raise --pq-bits.");
    int fullWidth = padded(reducedDim > 0 ? reducedDim : dim);
    boolean isTrellis = delta == DeltaKind.TRELLIS;
    trellisBytes =
        !isTrellis ? 0 : trellisBytes == 0 ? Integer.BYTES + fullWidth / 2 : trellisBytes;
    require(
        !isTrellis || scan.kind() == ScanKind.PQ,
        "--delta trellis adds to product codes, and this index has none.\nChoose another --delta.");
    require(
        !isTrellis
            || (trellisBytes % Integer.BYTES == 0
                && trellisBytes >= MIN_TRELLIS_BYTES
                && trellisBytes <= Integer.BYTES + fullWidth),
        "--delta-bytes is "
            + trellisBytes
            + ", which does not suit these vectors.\nChoose a multiple of 4 from "
            + MIN_TRELLIS_BYTES
            + " to "
            + (Integer.BYTES + fullWidth)
            + ".");
    boolean isFlat = scan.kind() == ScanKind.FLAT;
    require(
        !isFlat || delta != DeltaKind.NONE || metric == Metric.HAMMING,
        "--scan flat with --delta none would store nothing of a row.\nChoose another --delta.");
    require(
        !isFlat || rotation != RotationKind.OPQ,
        "--rotation opq serves product codes, and this index has none.\nChoose random or none.");
    require(
        keyframeEvery == 0
            || (isFlat
                && delta.bits() <= 8
                && keyframeEvery > 0
                && keyframeEvery <= MAX_KEYFRAME_EVERY),
        "--delta-from keyframe links rows of whole numbers, without product codes.\nChoose --delta int2, int4, int6 or int8.");
  }

  public static CodecSettings of(Metric metric, int dim) {
    return new CodecSettings(
        metric,
        dim,
        DeltaKind.INT8,
        ScanSettings.DEFAULT,
        RotationKind.RANDOM,
        0,
        0,
        0,
        DeltaCoding.CENTROID,
        0);
  }

  public CodecSettings withDelta(DeltaKind kind) {
    return new CodecSettings(
        metric,
        dim,
        kind,
        scan,
        rotation,
        reducedDim,
        keyframeEvery,
        scanDim,
        coding,
        trellisBytes);
  }

  public CodecSettings withScan(ScanSettings settings) {
    return new CodecSettings(
        metric,
        dim,
        delta,
        settings,
        rotation,
        reducedDim,
        keyframeEvery,
        scanDim,
        coding,
        trellisBytes);
  }

  public CodecSettings withRotation(RotationKind kind) {
    return new CodecSettings(
        metric, dim, delta, scan, kind, reducedDim, keyframeEvery, scanDim, coding, trellisBytes);
  }

  public CodecSettings withReducedDim(int components) {
    return new CodecSettings(
        metric,
        dim,
        delta,
        scan,
        rotation,
        components,
        keyframeEvery,
        scanDim,
        coding,
        trellisBytes);
  }

  public CodecSettings withScanDim(int components) {
    return new CodecSettings(
        metric,
        dim,
        delta,
        scan,
        rotation,
        reducedDim,
        keyframeEvery,
        components,
        coding,
        trellisBytes);
  }

  public CodecSettings withCoding(DeltaCoding kind) {
    return new CodecSettings(
        metric, dim, delta, scan, rotation, reducedDim, keyframeEvery, scanDim, kind, trellisBytes);
  }

  /** With trellis-coded deltas of so many bytes. */
  public CodecSettings withTrellis(int bytes) {
    return new CodecSettings(
        metric,
        dim,
        DeltaKind.TRELLIS,
        scan,
        rotation,
        reducedDim,
        keyframeEvery,
        scanDim,
        coding,
        bytes);
  }

  /** Whether a row decodes without its scan code, from its centroid and its delta. */
  public boolean deltasFromCentroid() {
    return metric != Metric.HAMMING
        && delta != DeltaKind.TRELLIS
        && (coding != DeltaCoding.PLAIN || scanDim > 0 || scan.kind() == ScanKind.FLAT);
  }

  /** Keyframes take the place of product codes. */
  public CodecSettings withKeyframes(int every) {
    return new CodecSettings(
        metric,
        dim,
        delta,
        ScanSettings.FLAT,
        rotation,
        reducedDim,
        every,
        scanDim,
        coding,
        trellisBytes);
  }

  /** Whether the transform and the scan tier are the defaults, with any delta. */
  public boolean isDefaultFamily() {
    return hasFastScan()
        && codes() == usualCodes()
        && rotation == RotationKind.RANDOM
        && reducedDim == 0;
  }

  /** Whether the other settings allow a {@code scanDim}. */
  public boolean allowsScanPca() {
    return allowsScanPca(dim, delta, scan, rotation, reducedDim);
  }

  /** The dimension of the working space, where clusters and codes live. */
  public int width() {
    return scanDim > 0 ? scanDim : fullWidth();
  }

  /** The dimension of a delta. */
  public int fullWidth() {
    return padded(keptDim());
  }

  /** The product codes of a row. */
  public int codes() {
    return scan.kind() != ScanKind.PQ ? 0 : scan.codes() > 0 ? scan.codes() : usualCodes();
  }

  /** Whether the codes have the layout of the default, whose scan is the fastest. */
  public boolean hasFastScan() {
    return scan.kind() == ScanKind.PQ
        && scan.bits() == 4
        && scan.codebook() == CodebookKind.PER_SUBSPACE
        && codes() % 8 == 0
        && width() % codes() == 0
        && codes() <= Codebook.MAX_CODES;
  }

  /** Where each code lies in a working row. Without a rotation, the padding needs none. */
  public Subspaces subspaces() {
    boolean skipsPadding = rotation == RotationKind.NONE && !hasFastScan();
    return new Subspaces(skipsPadding ? Math.max(keptDim(), codes()) : width(), codes());
  }

  /** The floats in all codebooks of a model with so many clusters. */
  public long codebookValues(int clusters) {
    long books = scan.codebook() == CodebookKind.PER_CLUSTER ? clusters : codes();
    return codes() == 0 ? 0 : books * (subspaces().longest() << scan.bits());
  }

  /** The floats in the matrix that takes rows to their principal axes, or 0 where there is none. */
  public int projectionValues() {
    return reducedDim > 0 || rotation == RotationKind.OPQ ? padded(dim) * width() : 0;
  }

  public int scanBytes() {
    if (scan.kind() == ScanKind.PQ) {
      return Blocks.recordBytes(2 * PackedBook.codeBytes(codes(), scan.bits()));
    }
    return Float.BYTES + (metric == Metric.HAMMING ? width() / Byte.SIZE : 0);
  }

  /** The size of a row's delta. Between keyframes it is less, where rows are alike. */
  public int deltaBytes() {
    if (delta == DeltaKind.TRELLIS) {
      return trellisBytes;
    }
    return switch (coding) {
      case PLAIN -> delta.rowBytes(dim, fullWidth());
      case PADDED -> delta.rowBytes(dim, fullWidth()) + Float.BYTES;
      case CENTROID -> Residuals.recordBytes(fullWidth());
    };
  }

  public int keptDim() {
    return reducedDim > 0 ? reducedDim : dim;
  }

  public static int padded(int dimensions) {
    return (dimensions + 31) & -32;
  }

  /** One bit a dimension, or two for principal components, which have more variance. */
  private int usualCodes() {
    return width() / (scanDim > 0 ? CODE_DIMS / 2 : CODE_DIMS);
  }

  private static boolean allowsScanPca(
      int dim, DeltaKind delta, ScanSettings scan, RotationKind rotation, int reducedDim) {
    return dim <= MAX_PROJECTED_DIM
        && delta != DeltaKind.NONE
        && scan.kind() == ScanKind.PQ
        && rotation == RotationKind.RANDOM
        && reducedDim == 0;
  }

  private static void require(boolean holds, String refusal) {
    if (!holds) {
      throw new BadInputException(refusal);
    }
  }
}
