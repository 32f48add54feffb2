package io.shardwright.format.internal.settings;

import io.shardwright.format.Metric;

/** The PCA-reduced scan tiers that a build may choose from, by their dimensions. */
public record ScanDims(int least, int most) {
  public static final ScanDims NONE = new ScanDims(1, 0);
  public static final int STEP = 32;

  /** Below this, a row's 12 bytes of floats outweigh what fewer codes would save. */
  private static final int FEWEST = 64;

  /** Above this, the axes would not stay in a processor's cache. */
  private static final int MOST = 512;

  /**
   * Trellis-coded deltas need every axis. Within this many bytes a row, finding them adds under a
   * tenth to a build.
   */
  private static final int AXIS_BYTES_A_ROW = 10;

  /**
   * The widths that at least halve the codes, up to √rows, beyond which projecting a query costs
   * more than it saves in the scan. Inner product is left out: its queries need not lie among the
   * rows. Trellis-coded deltas gain most from the axes, so for them the codes need only not grow.
   */
  public static ScanDims of(CodecSettings codec, long rows) {
    boolean isTrellis = codec.delta() == DeltaKind.TRELLIS;
    if (!codec.isDefaultFamily()
        || !codec.allowsScanPca()
        || codec.scanDim() > 0
        || codec.metric() == Metric.IP
        || (isTrellis
            ? (long) codec.width() * codec.width() > AXIS_BYTES_A_ROW * rows
            : codec.delta().bits() < Byte.SIZE)) {
      return NONE;
    }
    int most =
        (int)
            Math.min(Math.min(MOST, codec.width() / (isTrellis ? 2 : 4)), Math.sqrt((double) rows));
    return new ScanDims(CodecSettings.padded(Math.max(FEWEST, codec.width() / 8)), most & -STEP);
  }

  public boolean isEmpty() {
    return most < least;
  }
}
