package io.shardwright.loader.internal.filter;

import java.util.BitSet;

/** Passes the rows that pass all of its parts, or any. */
final class JoinedTest implements RowTest {
  final boolean needsAll;
  final RowTest[] parts;

  JoinedTest(boolean needsAll, RowTest[] parts) {
    this.needsAll = needsAll;
    this.parts = parts;
  }

  @Override
  public void addColumns(BitSet columns) {
    for (RowTest part : parts) {
      part.addColumns(columns);
    }
  }

  @Override
  public boolean passes(StoredRow row) {
    for (RowTest part : parts) {
      if (part.passes(row) != needsAll) {
        return !needsAll;
      }
    }
    return needsAll;
  }
}
