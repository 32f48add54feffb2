package io.shardwright.loader.internal.filter;

/** Passes the rows for which "the value is null" has an outcome. */
record NullTest(int column, boolean outcome) implements RowTest {
  @Override
  public boolean passes(StoredRow row) {
    return row.attributes().seek(column) != outcome;
  }
}
