package io.shardwright.format.internal.settings;

import io.shardwright.format.Metric;

/** The narrow scan tiers that a build may choose from, by their dimensions. */
public record ScanDims(int least, int most) {
  public static final ScanDims NONE = new ScanDims(1, 0);
  public static final int STEP = 32;

  /** Fewer dimensions would save little beside a row's floats. */
  private static final int FEWEST = 64;

  /** The axes of more would not stay in a processor's cache. */
  private static final int MOST = 512;

  /**
   * Those that at least halve the codes, and whose axes cost a query less than that saves it in a
   * scan of about √rows. Inner product is left out: its queries need not lie among the rows.
   */
  public static ScanDims of(CodecSettings codec, long rows) {
    if (!codec.isDefaultFamily()
        || !codec.canNarrow()
        || codec.scanDim() > 0
        || codec.metric() == Metric.IP
        || codec.delta().bits() < Byte.SIZE) {
      return NONE;
    }
    int most = (int) Math.min(Math.min(MOST, codec.width() / 4), Math.sqrt((double) rows));
    return new ScanDims(CodecSettings.padded(Math.max(FEWEST, codec.width() / 8)), most & -STEP);
  }

  public boolean isEmpty() {
    return most < least;
  }
}
