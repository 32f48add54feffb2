package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.loader.internal.filter.KnownRows;
import io.shardwright.loader.internal.filter.RowWindow;
import org.jspecify.annotations.Nullable;

/**
 * What a prepared filter knows of one shard. A shard never changes, so this serves every later
 * version that has it; each search applies its own version's deletes. Immutable.
 */
final class PreparedShard {
  final ShardReader shard;
  final KnownRows rows;

  /** Null if no row matches, or if the filter has no copies. */
  final @Nullable RowCopy copy;

  /** The rows that were deleted then, and so never tested. */
  private final long[] untested;

  PreparedShard(ShardReader shard, Deletes deletes, KnownRows rows) {
    this(shard, rows, null, new long[deletes.count() == 0 ? 0 : RowWindow.wordsFor(shard.rows())]);
    for (int word = 0; word < untested.length; word++) {
      untested[word] = deletes.bitsFrom(word * Long.SIZE);
    }
  }

  private PreparedShard(
      ShardReader shard, KnownRows rows, @Nullable RowCopy copy, long[] untested) {
    this.shard = shard;
    this.rows = rows;
    this.copy = copy;
    this.untested = untested;
  }

  /** False if a rollback has brought back a row that was never tested. */
  boolean serves(Deletes deletes) {
    for (int word = 0; word < untested.length; word++) {
      if ((untested[word] & ~deletes.bitsFrom(word * Long.SIZE)) != 0) {
        return false;
      }
    }
    return true;
  }

  PreparedShard with(@Nullable RowCopy copied) {
    return new PreparedShard(shard, rows, copied, untested);
  }
}
