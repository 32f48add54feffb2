package io.shardwright.spark.internal.sync;

/** What tells a sync which rows differ. Each costs more than the one before, and trusts less. */
public enum Basis {
  /** The rows of the table's changed files are compared with their stored hashes. */
  CHANGES,
  /** Every row is compared with its stored hashes. */
  HASHES,
  /** Every row is encoded, and compared with the index's codes and attributes. */
  CODES,
  /** Every row is new. */
  BUILD
}
