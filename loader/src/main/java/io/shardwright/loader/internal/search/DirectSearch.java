package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.kernels.internal.Keys;
import java.util.Objects;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/** Scores every match of a filter that few rows pass, with no list to probe. For one thread. */
final class DirectSearch implements LongUnaryOperator {
  private final ScanCore scan;
  private final Snapshot snapshot;
  private long[] keys = new long[0];
  private long[] ofShard = keys;

  /** The rows of all copies are numbered in turn. Each shard's start here. */
  private final int[] firsts;

  private @Nullable Selection copies;

  DirectSearch(ScanCore scan, Snapshot snapshot) {
    this.scan = scan;
    this.snapshot = snapshot;
    firsts = new int[snapshot.shards() + 1];
  }

  /** From their deltas, so that the hits are those of an exhaustive search. */
  void scoreInPlace(Matches matches, int k) {
    int count = (int) matches.rows();
    if (keys.length < count) {
      keys = new long[count];
    }
    long chunk = -1;
    int slot = 0;
    for (int i = 0; i < count; i++) {
      long place = matches.place(i);
      if (place >>> Keys.ROW_BITS != chunk) {
        chunk = place >>> Keys.ROW_BITS;
        slot = Keys.slot(scan.addRow((int) chunk, 0, 0));
      }
      keys[i] = Keys.of(0, slot, Keys.row(place));
    }
    scan.score(keys, count);
    scan.finish(keys, count, k);
  }

  /** From the {@link CopiedVectors} that the caller holds; the best go to a refinement. */
  void scoreCopies(Selection selection, AdaptiveRefinement refinement, int hits, double misses) {
    int count = 0;
    for (int shard = 0; shard < snapshot.shards(); shard++) {
      firsts[shard] = count;
      if (selection.copyOf(shard) instanceof CopiedVectors copy) {
        count += copy.rows.length;
      }
    }
    firsts[snapshot.shards()] = count;
    keys = keys.length < count ? new long[count] : keys;
    int live = 0;
    for (int shard = 0; shard < snapshot.shards(); shard++) {
      if (selection.copyOf(shard) instanceof CopiedVectors copy) {
        live = addLive(copy, firsts[shard], snapshot.deletes(shard), live);
      }
    }
    copies = selection;
    try {
      refinement.settles(this, keys, live, hits, hits + hits / 2, misses);
    } finally {
      copies = null;
    }
  }

  private int addLive(CopiedVectors copy, int first, Deletes deletes, int at) {
    int[] rows = copy.rows;
    long[] scored = ofShard.length < rows.length ? new long[rows.length] : ofShard;
    long[] all = keys;
    ofShard = scored;
    copy.score(scan.query, scored);
    if (deletes.count() == 0) {
      for (int i = 0; i < rows.length; i++) {
        all[at + i] = scored[i] + first;
      }
      return at + rows.length;
    }
    int end = at;
    for (int i = 0; i < rows.length; i++) {
      all[end] = scored[i] + first;
      end += deletes.isDeleted(rows[i]) ? 0 : 1;
    }
    return end;
  }

  /** The key of the stored row behind a candidate from a copy. */
  @Override
  public long applyAsLong(long key) {
    int shard = 0;
    while (firsts[shard + 1] <= Keys.payload(key)) {
      shard++;
    }
    CopiedVectors copy =
        (CopiedVectors) Objects.requireNonNull(Objects.requireNonNull(copies).copyOf(shard));
    int i = Keys.payload(key) - firsts[shard];
    int chunk = scan.chunks.chunkOf(shard, copy.chunks[i]);
    return scan.addRow(chunk, copy.rows[i] - scan.chunks.firstRow(chunk), Keys.cost(key));
  }
}
