package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.rows.Ids;
import io.shardwright.loader.internal.filter.Binder;
import io.shardwright.loader.internal.filter.Condition;
import io.shardwright.loader.internal.filter.Condition.IdIn;
import io.shardwright.loader.internal.filter.Condition.Junction;
import io.shardwright.loader.internal.filter.IdSet;
import io.shardwright.loader.internal.filter.RowTest;
import io.shardwright.loader.internal.store.ChunkTable;
import org.jspecify.annotations.Nullable;

/**
 * The rows of one version that a search may return. Either they are all known, or each search tests
 * the rows that it meets. It holds no reference to the version. Immutable.
 */
public final class Selection {
  /** The share of a filter whose caller names none. */
  public static final double UNKNOWN_SHARE = 0;

  /** Looking up one id costs about as much as testing this many rows in a run. */
  private static final int ROWS_A_LOOKUP = 32;

  private static final int MAX_SAMPLES = 1024;

  /** So many samples that pass give the share to within a fifth or so. */
  private static final int ENOUGH_PASSES = 32;

  private final RowTest test;
  private final @Nullable Matches matches;
  private final @Nullable GatheredRows gathered;
  private final @Nullable CopiedCodes copied;
  private final double share;

  private Selection(RowTest test, double share) {
    this.test = test;
    this.share = share;
    matches = null;
    gathered = null;
    copied = null;
  }

  private Selection(OpenIndex index, RowTest test, Matches matches, boolean isPrepared) {
    this.test = test;
    this.matches = matches;
    share = (double) matches.rows() / Math.max(1, index.chunks().liveRows());
    gathered = isPrepared ? GatheredRows.of(index, matches) : null;
    copied = isPrepared && gathered == null ? CopiedCodes.of(index, matches) : null;
  }

  /** Binds a condition; and finds its rows at once if it {@code isPrepared} or names few ids. */
  public static Selection of(
      OpenIndex index, Condition condition, boolean isPrepared, double givenShare) {
    long rows = index.chunks().liveRows();
    RowTest test =
        new Binder(
                index.manifest(), some -> rows > 0 && sampleShare(index, some) > 1.0 / MAX_SAMPLES)
            .bind(condition);
    IdIn allowed = allowedIds(condition);
    Matches matches;
    if (allowed != null && allowed.size() <= rows / ROWS_A_LOOKUP) {
      matches = Matches.among(index, IdSet.stored(allowed, index.manifest().idType()), test);
    } else if (isPrepared || rows == 0) {
      matches = Matches.of(index, test);
    } else {
      return new Selection(
          test, givenShare == UNKNOWN_SHARE ? sampleShare(index, test) : givenShare);
    }
    return new Selection(index, test, matches, isPrepared);
  }

  /** The fewest ids among which every passing row's must be, or null if there are none such. */
  private static @Nullable IdIn allowedIds(Condition condition) {
    if (condition instanceof Junction junction && junction.needsAll()) {
      IdIn fewest = null;
      for (Condition part : junction.parts()) {
        if (part instanceof IdIn ids && (fewest == null || ids.size() < fewest.size())) {
          fewest = ids;
        }
      }
      return fewest;
    }
    return condition instanceof IdIn ids ? ids : null;
  }

  /** The samples are the same each time, so that a search can be repeated. Never zero. */
  private static double sampleShare(OpenIndex index, RowTest test) {
    ChunkTable chunks = index.chunks();
    FilterEvaluator evaluator = new FilterEvaluator(index);
    double seen = 0;
    double passed = 0;
    int samples = 0;
    for (int passes = 0; samples < MAX_SAMPLES && passes < ENOUGH_PASSES; ) {
      long random = Ids.mix(++samples);
      int chunk = (int) ((random >>> 33) % chunks.size());
      // Chunks are drawn evenly, so a sample stands for the rows of its chunk.
      int rows = chunks.rows(chunk);
      seen += chunks.liveRows(chunk);
      if (evaluator.passes(chunk, Math.floorMod((int) random, rows), test)) {
        passed += rows;
        passes++;
      }
    }
    return Math.min(1, passed / seen + 1.0 / samples);
  }

  RowTest test() {
    return test;
  }

  /** Null if the rows are tested as a search meets them. */
  @Nullable Matches matches() {
    return matches;
  }

  /** Null unless the filter is prepared and few rows pass. */
  @Nullable GatheredRows gathered() {
    return gathered;
  }

  /** Null unless the filter is prepared, and its rows are neither gathered nor most of a chunk. */
  @Nullable CopiedCodes copied() {
    return copied;
  }

  /** The share of the live rows that pass. */
  double share() {
    return share;
  }
}
