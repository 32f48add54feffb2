package io.shardwright.format.internal.settings;

/** What a search reads of every row in a list. A kind's place here is its number in a file. */
public enum ScanKind {
  /** Product codes. */
  PQ,
  /** The row itself, as its delta from the centroid or, under the Hamming metric, as bits. */
  FLAT
}
