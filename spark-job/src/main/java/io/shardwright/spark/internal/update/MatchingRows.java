package io.shardwright.spark.internal.update;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.update.DeleteSet;
import io.shardwright.format.internal.update.IdSample;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.format.internal.update.Workspace;
import io.shardwright.loader.internal.filter.Binder;
import io.shardwright.loader.internal.filter.RowTest;
import io.shardwright.loader.internal.filter.StoredRow;
import io.shardwright.loader.internal.filter.WhereParser;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * The live rows that a {@code --where} condition matches, as a search's filter would judge them.
 */
final class MatchingRows implements DeleteSet {
  private final Workspace work;
  private final Manifest index;
  private final String where;

  /** Refuses a condition that does not fit the index, before any task runs. */
  MatchingRows(Workspace work, Manifest index, String where) {
    this.work = work;
    this.index = index;
    this.where = where;
    new Binder(index, any -> false).bind(WhereParser.parse(where));
  }

  @Override
  public Map<Integer, BitSet> rowsIn(ShardSet shards) {
    Workspace.Handle<ShardSet> from = work.share(shards);
    Workspace.Handle<Manifest> schema = work.share(index);
    String condition = where;
    List<BitSet> found =
        work.map(shards.numbers(), shard -> matches(from.get(), shard, schema.get(), condition));
    Map<Integer, BitSet> rows = new TreeMap<>();
    shards.numbers().forEach(shard -> rows.put(shard, found.get(shard)));
    rows.values().removeIf(BitSet::isEmpty);
    return rows;
  }

  @Override
  public IdSample notFound(ShardSet shards, Map<Integer, BitSet> found) {
    return IdSample.NONE;
  }

  private static BitSet matches(ShardSet shards, int shard, Manifest index, String where) {
    // Every task samples the same shard, so that all read the condition alike.
    Binder binder = new Binder(index, sample -> !passing(shards, 0, index, sample).isEmpty());
    return passing(shards, shard, index, binder.bind(WhereParser.parse(where)));
  }

  private static BitSet passing(ShardSet shards, int shard, Manifest index, RowTest test) {
    BitSet rows = new BitSet();
    StoredRow stored = new StoredRow(index.attributes());
    ShardColumn checked = new ShardColumn();
    try (ShardReader reader = shards.open(shard);
        Deletes deletes = shards.openDeletes(shard)) {
      for (int chunk = 0; chunk < reader.chunks(); chunk++) {
        // A search does without the checksums, but here a wrong bit would delete a row.
        reader.checkedIds(chunk, checked);
        reader.checkedAttributes(chunk, checked);
        stored.inList(reader, chunk);
        int first = reader.firstRow(chunk);
        for (int row = 0; row < reader.rows(chunk); row++) {
          if (!deletes.isDeleted(first + row) && test.passes(stored.at(row))) {
            rows.set(first + row);
          }
        }
      }
    }
    return rows;
  }
}
