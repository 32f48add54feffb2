package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.rows.AttributeCursor;
import java.util.BitSet;

/**
 * Passes the rows whose value is not null, and for which "it lies in the set" has an outcome. A
 * list lies in the set if any element does.
 */
record ValueTest(int column, boolean isList, ValueSet set, boolean outcome) implements RowTest {
  @Override
  public void addColumns(BitSet columns) {
    columns.set(column);
  }

  @Override
  public boolean passes(StoredRow row) {
    AttributeCursor value = row.attributes();
    return value.seek(column) && (isList ? hasElement(value) : set.contains(value)) == outcome;
  }

  private boolean hasElement(AttributeCursor list) {
    while (list.nextElement()) {
      if (set.contains(list)) {
        return true;
      }
    }
    return false;
  }
}
