package io.shardwright.format.internal.settings;

/** How rows are turned before they are encoded. A kind's place here is its number in a file. */
public enum RotationKind {
  /** Spreads every row evenly over the dimensions. */
  RANDOM,
  /** To the principal axes, dealt out so that all subspaces are equally hard to encode. */
  OPQ,
  NONE
}
