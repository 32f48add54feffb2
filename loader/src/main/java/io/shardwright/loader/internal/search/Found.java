package io.shardwright.loader.internal.search;

import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.store.ChunkTable;
import org.jspecify.annotations.Nullable;

/** The rows that a search found, nearest first, and what it cost. Valid until the next search. */
public interface Found {
  int hits();

  float distance(int hit);

  /** The number in the {@link ChunkTable} of a hit's chunk. */
  int chunk(int hit);

  /** A hit's row in its chunk. */
  int row(int hit);

  /** A hit's id, as its bytes. */
  byte[] id(int hit);

  int listsProbed();

  long rowsScanned();

  /** The rows that were scored from their deltas, those that links led to included. */
  long rowsRefined();

  /** The rows that a filter tested. */
  long rowsTested();

  /** The rows whose links were followed. */
  long rowsFollowed();

  /** What the search saw of the query's difficulty, if it had a rule to ask. */
  @Nullable DifficultySigns signs();
}
