package io.shardwright.loader.internal.search;

import io.shardwright.loader.internal.filter.Condition;
import io.shardwright.loader.internal.filter.RowMatcher;
import java.util.IdentityHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The rows of one version that a search may return: a matcher for each shard. Either the matches
 * are all known, or each search tests the rows that it meets. It takes no lease. Thread-safe.
 */
public final class Selection {
  /** The share of a filter whose caller names none. */
  public static final double UNKNOWN_SHARE = 0;

  /** By the shard's number. A shard that is not open has none. */
  final RowMatcher[] matchers;

  /** The share of the live rows that pass: an estimate, unless the matches are known. */
  final double share;

  /** Null if the rows are tested as a search meets them. */
  final @Nullable Matches matches;

  /** What a prepared filter keeps of each open shard, by its number; otherwise empty. */
  final @Nullable PreparedShard[] prepared;

  /** Null unless a prepared filter copied its codes. */
  final @Nullable CopyTable copyTable;

  /** Whether any shard tests its rows by decoding them. */
  final boolean decodesRows;

  /** What every shard with a match has had copied. */
  private final RowCopy.Kind copies;

  /** The rows that making this tested, until a search has counted them. */
  private final AtomicLong rowsTested;

  Selection(
      RowMatcher[] matchers,
      double share,
      @Nullable Matches matches,
      @Nullable PreparedShard[] prepared,
      RowCopy.Kind copies,
      @Nullable CopyTable copyTable,
      long rowsTested) {
    this.copies = copies;
    this.copyTable = copyTable;
    boolean decodes = false;
    for (RowMatcher matcher : matchers) {
      decodes |= matcher != null && matcher.decodesRows();
    }
    decodesRows = decodes;
    this.matchers = matchers;
    this.share = share;
    this.matches = matches;
    this.prepared = prepared;
    this.rowsTested = new AtomicLong(rowsTested);
  }

  /** Binds a condition; and finds its rows at once if it {@code isPrepared}, or if they are few. */
  public static Selection of(
      OpenIndex index, Condition condition, boolean isPrepared, double givenShare) {
    Selector selector = new Selector(index, condition);
    return isPrepared ? selector.prepare(new IdentityHashMap<>()) : selector.select(givenShare);
  }

  long takeRowsTested() {
    return rowsTested.get() == 0 ? 0 : rowsTested.getAndSet(0);
  }

  /** Holds the copy of every shard with a match until released, if all are there. */
  RowCopy.Kind retainCopies() {
    for (int shard = 0; copies != RowCopy.Kind.NONE && shard < prepared.length; shard++) {
      RowCopy copy = copyOf(shard);
      if (copy != null && !copy.tryRetain()) {
        releaseCopies(shard);
        return RowCopy.Kind.NONE;
      }
    }
    return copies;
  }

  /** Null if no row of the shard matches, or if the filter has no copies. */
  @Nullable RowCopy copyOf(int shard) {
    PreparedShard part = prepared[shard];
    return part == null ? null : part.copy;
  }

  /** Ends the hold on the copies of the first shards. */
  void releaseCopies(int shards) {
    for (int shard = 0; shard < shards; shard++) {
      RowCopy copy = copyOf(shard);
      if (copy != null) {
        copy.release();
      }
    }
  }
}
