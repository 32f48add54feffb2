package io.shardwright.loader.internal.filter;

import java.util.BitSet;

/** Passes the rows for which "the value is null" has an outcome. */
record NullTest(int column, boolean outcome) implements RowTest {
  @Override
  public void addColumns(BitSet columns) {
    columns.set(column);
  }

  @Override
  public boolean passes(StoredRow row) {
    return row.attributes().seek(column) != outcome;
  }
}
