package io.shardwright.format.internal.update;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Ids, which may be more than one machine holds. */
@FunctionalInterface
public interface IdSource {
  IdSource EMPTY = shards -> Map.of();

  /** The live rows that have one of these ids, by shard. Shards with none are left out. */
  Map<Integer, BitSet> rowsIn(ShardSet shards);

  /** Ids that are in memory. */
  static IdSource of(List<byte[]> ids) {
    return shards -> {
      Map<Integer, BitSet> rows = new TreeMap<>();
      shards.candidates(ids).forEach((shard, some) -> rows.put(shard, shards.confirm(shard, some)));
      rows.values().removeIf(BitSet::isEmpty);
      return rows;
    };
  }
}
