package io.shardwright.format.internal.shard;

/** The parts of a chunk, in the order in which they lie in a shard. */
public enum Part {
  /** The codes that a search scans. Starts at a multiple of 64 bytes. */
  SCAN(0),
  /** The codes that refine the best candidates. Starts at a multiple of 64 bytes. */
  DELTA(1),
  IDS(2),
  ATTRIBUTES(3);

  static final int COUNT = 4;

  final int index;

  Part(int index) {
    this.index = index;
  }
}
