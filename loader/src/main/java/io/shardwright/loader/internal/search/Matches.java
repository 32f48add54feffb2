package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.filter.KnownRows;
import io.shardwright.loader.internal.filter.RowMatcher;
import io.shardwright.loader.internal.filter.RowWindow;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.Arrays;

/** Where in one version the live rows lie that the shards know to match. Immutable once made. */
final class Matches {
  /** Scoring more rows than this directly takes milliseconds, and probing is then the quicker. */
  private static final int MAX_PLACES = 1 << 15;

  private final long[] listBits;
  private int[] lists = new int[0];
  private long[] places = new long[0];
  private long rows;
  private long blocks;
  private long packedBlocks;

  /** Takes the {@link KnownRows} of each open shard. */
  Matches(OpenIndex index, RowMatcher[] matchers, FilterEvaluator evaluator) {
    listBits = new long[RowWindow.wordsFor(index.model().clusters())];
    long most = 0;
    for (int shard = 0; shard < matchers.length; shard++) {
      most += index.snapshot().isOpen(shard) ? matchers[shard].candidates() : 0;
    }
    if (most <= MAX_PLACES) {
      places = new long[(int) most];
      for (int shard = 0; shard < matchers.length; shard++) {
        if (matchers[shard] instanceof KnownRows known) {
          place(index.snapshot(), index.chunks(), shard, known.rows());
        }
      }
    } else {
      count(index.chunks(), matchers, evaluator);
    }
    listLists();
  }

  private void place(Snapshot snapshot, ChunkTable chunks, int shard, int[] sorted) {
    ShardReader reader = snapshot.shard(shard);
    Deletes deletes = snapshot.deletes(shard);
    int inShard = 0;
    for (int i = 0; i < sorted.length; ) {
      inShard = reader.chunkOf(sorted[i], inShard);
      int first = reader.firstRow(inShard);
      int end = first + reader.rows(inShard);
      int chunk = -1;
      int count = 0;
      for (int block = -1; i < sorted.length && sorted[i] < end; i++) {
        if (!deletes.isDeleted(sorted[i])) {
          chunk = chunk >= 0 ? chunk : chunks.chunkOf(shard, inShard);
          int row = sorted[i] - first;
          places[(int) rows + count++] = (long) chunk << Keys.ROW_BITS | row;
          blocks += row / Blocks.ROWS != block ? 1 : 0;
          block = row / Blocks.ROWS;
        }
      }
      add(reader.cluster(inShard), count);
    }
  }

  private void count(ChunkTable chunks, RowMatcher[] matchers, FilterEvaluator evaluator) {
    long[] bits = evaluator.window.bits();
    for (int chunk = 0; chunk < chunks.size(); chunk++) {
      int count = evaluator.evaluate(chunk, matchers);
      for (int word = 0; count > 0 && word < RowWindow.wordsFor(chunks.rows(chunk)); word++) {
        for (long rest = bits[word]; rest != 0; rest >>>= Blocks.ROWS) {
          blocks += (char) rest != 0 ? 1 : 0;
        }
      }
      add(chunks.list(chunk), count);
    }
  }

  private void add(int list, int count) {
    listBits[list >>> 6] |= (count > 0 ? 1L : 0L) << list;
    rows += count;
    packedBlocks += Blocks.count(count);
  }

  private void listLists() {
    int[] found = new int[(int) Math.min(rows, (long) listBits.length * Long.SIZE)];
    int count = 0;
    for (int word = 0; word < listBits.length; word++) {
      for (long rest = listBits[word]; rest != 0; rest &= rest - 1) {
        found[count++] = word * Long.SIZE + Long.numberOfTrailingZeros(rest);
      }
    }
    lists = Arrays.copyOf(found, count);
  }

  long rows() {
    return rows;
  }

  /** The lists that hold a match. Not a copy. */
  int[] lists() {
    return lists;
  }

  /** The blocks of 16 rows that hold a match. */
  long blocks() {
    return blocks;
  }

  /** The blocks that each chunk's matches would fill side by side. */
  long packedBlocks() {
    return packedBlocks;
  }

  /** Whether the rows are few enough to have a {@link #place} each. */
  boolean hasPlaces() {
    return places.length >= rows;
  }

  /** A match, as {@code chunk << Keys.ROW_BITS | row}. Those of a chunk follow one another. */
  long place(int i) {
    return places[i];
  }
}
