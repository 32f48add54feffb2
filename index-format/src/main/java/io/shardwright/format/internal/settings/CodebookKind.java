package io.shardwright.format.internal.settings;

/** Which product codes share their codewords. A kind's place here is its number in a file. */
public enum CodebookKind {
  PER_SUBSPACE,
  PER_CLUSTER
}
