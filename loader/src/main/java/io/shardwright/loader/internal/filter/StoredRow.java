package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The id and attributes of one row at a time, read in place. A chunk's ids or attributes are read
 * only if a test asks for them. Not thread-safe.
 */
public final class StoredRow {
  private final ShardColumn ids = new ShardColumn();
  private final ShardColumn attributes = new ShardColumn();
  private final AttributeCursor cursor;
  private final long[] run = new long[Long.SIZE];
  private @Nullable ShardReader shard;
  private int chunk;
  private int row;
  private boolean hasIds;
  private boolean hasAttributes;
  private boolean isCursorAtRow;

  public StoredRow(AttributeSchema schema) {
    cursor = new AttributeCursor(schema);
  }

  public StoredRow inList(ShardReader reader, int inShard) {
    shard = reader;
    chunk = inShard;
    hasIds = false;
    hasAttributes = false;
    return this;
  }

  public StoredRow at(int rowInList) {
    row = rowInList;
    isCursorAtRow = false;
    return this;
  }

  public byte[] id() {
    return ids().get(row);
  }

  public long longId() {
    return ids().getLong(row);
  }

  /** The integer ids of up to 64 rows, until the next call. */
  long[] longIds(int first, int count) {
    ids().getLongs(first, count, run);
    return run;
  }

  public AttributeCursor attributes() {
    if (!isCursorAtRow) {
      if (!hasAttributes) {
        Objects.requireNonNull(shard).attributes(chunk, attributes);
        hasAttributes = true;
      }
      attributes.attributes(row, cursor);
      isCursorAtRow = true;
    }
    return cursor;
  }

  private ShardColumn ids() {
    if (!hasIds) {
      Objects.requireNonNull(shard).ids(chunk, ids);
      hasIds = true;
    }
    return ids;
  }
}
