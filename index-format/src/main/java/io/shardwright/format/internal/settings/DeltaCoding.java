package io.shardwright.format.internal.settings;

/**
 * How 8-bit deltas beside product codes are stored. A kind's place here is its number in a file.
 */
public enum DeltaCoding {
  /**
   * As every other delta: from centroid and codes, or beside a PCA-reduced scan tier from the
   * centroid.
   */
  PLAIN,
  /** From the centroid, and followed by four bytes that nothing reads. No build chooses it. */
  PADDED,
  /** From the centroid, in two planes, with offsets that let integers score a row. */
  CENTROID
}
