package io.shardwright.loader.internal.search;

/** Finds the stored row behind a candidate, which may have been scored from a copy. */
interface KeyLocator {
  /** The candidate's key for {@link ScanCore#refine}. */
  long locate(long key);
}
