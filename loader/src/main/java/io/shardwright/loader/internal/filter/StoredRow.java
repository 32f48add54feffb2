package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;

/** The id and attributes of one row at a time, read in place. Not thread-safe. */
public final class StoredRow {
  private final ShardColumn ids = new ShardColumn();
  private final ShardColumn attributes = new ShardColumn();
  private final AttributeCursor cursor;
  private final long[] run = new long[Long.SIZE];
  private int row;
  private boolean isCursorAtRow;

  public StoredRow(AttributeSchema schema) {
    cursor = new AttributeCursor(schema);
  }

  public StoredRow inList(ShardReader shard, int list) {
    shard.ids(list, ids);
    shard.attributes(list, attributes);
    return this;
  }

  public StoredRow at(int rowInList) {
    row = rowInList;
    isCursorAtRow = false;
    return this;
  }

  public byte[] id() {
    return ids.get(row);
  }

  public long longId() {
    return ids.getLong(row);
  }

  /** The integer ids of up to 64 rows, until the next call. */
  long[] longIds(int first, int count) {
    ids.getLongs(first, count, run);
    return run;
  }

  public AttributeCursor attributes() {
    if (!isCursorAtRow) {
      attributes.attributes(row, cursor);
      isCursorAtRow = true;
    }
    return cursor;
  }
}
