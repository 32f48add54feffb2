package io.shardwright.format;

/** How much of an open index is meant to stay in memory. */
public enum Residency {
  /** All of it. Warming up reads every byte, and a reload checks every new file. */
  ALL,

  /**
   * The scan codes and the ids, which are read and checked on opening. A search reads the few
   * deltas that it needs from storage, and follows no links, as those would lead to many more.
   */
  SCAN_TIER,

  /** Only what searches have read. Opening, warming up and reloading read no bulk data. */
  NONE
}
