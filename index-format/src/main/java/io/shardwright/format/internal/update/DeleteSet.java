package io.shardwright.format.internal.update;

import io.shardwright.format.internal.rows.Ids;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** The ids that a user asked to delete, and so wants to hear of if the index lacks them. */
public interface DeleteSet extends IdSource {
  /** The distinct ids that none of the rows has, which {@link #rowsIn} found in these shards. */
  IdSample notFound(ShardSet shards, Map<Integer, BitSet> found);

  /** Ids that are in memory. */
  static DeleteSet of(List<byte[]> ids) {
    return new DeleteSet() {
      @Override
      public Map<Integer, BitSet> rowsIn(ShardSet shards) {
        return IdSource.of(ids).rowsIn(shards);
      }

      @Override
      public IdSample notFound(ShardSet shards, Map<Integer, BitSet> found) {
        if (RowChange.count(found) == ids.size()) {
          return IdSample.NONE;
        }
        Set<String> missing = new TreeSet<>();
        ids.forEach(id -> missing.add(Ids.toText(shards.idType(), id)));
        found.forEach((shard, rows) -> shards.idsAsText(shard, rows).forEach(missing::remove));
        return new IdSample(missing.size(), missing.stream().limit(IdSample.EXAMPLES).toList());
      }
    };
  }
}
