package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Deadline;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.loader.internal.filter.Binder;
import io.shardwright.loader.internal.filter.Condition;
import io.shardwright.loader.internal.filter.Condition.IdIn;
import io.shardwright.loader.internal.filter.Condition.Junction;
import io.shardwright.loader.internal.filter.IdSet;
import io.shardwright.loader.internal.filter.KnownRows;
import io.shardwright.loader.internal.filter.RowMatcher;
import io.shardwright.loader.internal.filter.RowTest;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.Arrays;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes the {@link Selection} of one condition in one version, on which the caller has a lease. */
final class Selector {
  /** Looking up one id costs about as much as testing this many rows in a run. */
  private static final int ROWS_A_LOOKUP = 32;

  private static final int MAX_SAMPLES = 1024;

  /** So many samples that pass give the share to within a fifth or so. */
  private static final int ENOUGH_PASSES = 32;

  private static final PreparedShard[] UNPREPARED = {};

  private final OpenIndex index;
  private final Snapshot snapshot;
  private final Deadline deadline = Deadline.current();
  private final Span span = new Span();
  private final @Nullable IdIn allowed;
  private final RowMatcher[] matchers;
  private @Nullable FilterEvaluator evaluator;
  private long rowsTested;

  Selector(OpenIndex index, Condition condition) {
    this.index = index;
    snapshot = index.snapshot();
    allowed = allowedIds(condition);
    matchers = matchersOf(new Binder(index.manifest(), this::anySampledRowPasses).bind(condition));
  }

  /** Finds the matches now if that is cheaper than testing the rows that a search would meet. */
  Selection select(double givenShare) {
    long rows = index.chunks().liveRows();
    long candidates = 0;
    double expected = 0;
    boolean decodesRows = false;
    for (int shard = 0; shard < matchers.length; shard++) {
      if (snapshot.isOpen(shard)) {
        int stored = snapshot.shard(shard).rows();
        candidates += matchers[shard].candidates();
        expected += matchers[shard].share() * (stored - snapshot.deletes(shard).count());
        decodesRows |= matchers[shard].decodesRows();
      }
    }
    if (rows == 0
        || looksUpIds(rows)
        || FilterCosts.paysToCollect(index, candidates, expected / rows)) {
      long[] addresses = lookUpIds(rows, deadline);
      long found = 0;
      for (int shard = 0; shard < matchers.length; shard++) {
        if (snapshot.isOpen(shard)) {
          found += find(shard, addresses, deadline).candidates();
          deadline.check();
        }
      }
      return addresses != null || FilterCosts.paysToPlace(index, found)
          ? known(UNPREPARED)
          : new Selection(
              matchers,
              (double) found / rows,
              null,
              UNPREPARED,
              RowCopy.Kind.NONE,
              null,
              rowsTested());
    }
    // Each sample of a remote index would be a round trip, and the share is only a first guess.
    boolean samples = decodesRows && index.store().prefetcher().isLocal();
    double share =
        givenShare != Selection.UNKNOWN_SHARE
            ? givenShare
            : samples ? sampleShare(matchers) : Math.max(1, expected) / rows;
    return new Selection(matchers, share, null, UNPREPARED, RowCopy.Kind.NONE, null, rowsTested());
  }

  /**
   * Finds every match, but only in the shards that are not known yet, and adds those. What it has
   * added stays if a deadline ends it, so that short searches still get to the end between them.
   */
  Selection prepare(Map<ShardReader, PreparedShard> known) {
    @Nullable PreparedShard[] parts = new PreparedShard[matchers.length];
    long newRows = 0;
    for (int shard = 0; shard < parts.length; shard++) {
      PreparedShard part = snapshot.isOpen(shard) ? known.get(snapshot.shard(shard)) : null;
      if (part != null && part.serves(snapshot.deletes(shard))) {
        parts[shard] = part;
        matchers[shard] = part.rows;
      } else if (snapshot.isOpen(shard)) {
        newRows += snapshot.shard(shard).rows();
      }
    }
    Deadline withinShard = known.isEmpty() ? deadline : Deadline.NONE;
    long[] addresses = lookUpIds(newRows, withinShard);
    for (int shard = 0; shard < parts.length; shard++) {
      if (parts[shard] == null && snapshot.isOpen(shard)) {
        KnownRows rows = find(shard, addresses, withinShard).compacted();
        matchers[shard] = rows;
        parts[shard] = new PreparedShard(snapshot.shard(shard), snapshot.deletes(shard), rows);
        known.put(snapshot.shard(shard), parts[shard]);
        deadline.check();
      }
    }
    Selection selection = known(parts);
    for (PreparedShard part : parts) {
      if (part != null) {
        known.put(part.shard, part);
      }
    }
    return selection;
  }

  private Selection known(@Nullable PreparedShard[] parts) {
    Matches matches = new Matches(index, matchers, evaluator());
    RowCopy.Kind kind = RowCopy.Kind.NONE;
    if (parts.length > 0) {
      Model model = index.model();
      kind = FilterCosts.whatToCopy(index, matches);
      long bytes =
          kind == RowCopy.Kind.CODES
              ? matches.packedBlocks() * model.blockBytes()
              : matches.rows() * model.settings().fullWidth();
      kind = CopyBudget.SHARED.copy(index, parts, kind, bytes) ? kind : RowCopy.Kind.NONE;
    }
    CopyTable table = kind == RowCopy.Kind.CODES ? new CopyTable(index.chunks(), parts) : null;
    double share = (double) matches.rows() / Math.max(1, index.chunks().liveRows());
    return new Selection(matchers, share, matches, parts, kind, table, rowsTested());
  }

  private boolean looksUpIds(long rows) {
    return allowed != null && allowed.size() <= rows / ROWS_A_LOOKUP;
  }

  /** The allowed rows' sorted addresses; or null unless they are few beside so many rows. */
  private long @Nullable [] lookUpIds(long rows, Deadline checked) {
    if (allowed == null || !looksUpIds(rows)) {
      return null;
    }
    return IdSet.stored(allowed, index.manifest().idType())
        .mapToLong(
            id -> {
              checked.check();
              return snapshot.find(id);
            })
        .filter(address -> address != Snapshot.ABSENT)
        .sorted()
        .distinct()
        .toArray();
  }

  /** Replaces an open shard's matcher by its rows, which lie among the addresses if given. */
  private KnownRows find(int shard, long @Nullable [] addresses, Deadline checked) {
    ShardReader reader = snapshot.shard(shard);
    RowMatcher matcher = matchers[shard];
    KnownRows found;
    if (addresses == null) {
      rowsTested += Math.min(matcher.candidates(), reader.rows());
      if (matcher.decodesRows() && matcher.candidates() >= reader.chunks()) {
        FilterReads.expectParts(index, reader, chunk -> true, Part.IDS, Part.ATTRIBUTES);
      }
      found = KnownRows.find(matcher, reader, snapshot.deletes(shard), evaluator().window, checked);
    } else {
      int from = firstOf(shard, addresses);
      int[] rows = new int[firstOf(shard + 1, addresses) - from];
      Arrays.setAll(rows, i -> Snapshot.rowOf(addresses[from + i]));
      rowsTested += rows.length;
      found =
          KnownRows.among(
              rows, rows.length, matcher, reader, snapshot.deletes(shard), evaluator().window);
    }
    matchers[shard] = found;
    return found;
  }

  private static int firstOf(int shard, long[] addresses) {
    int found = Arrays.binarySearch(addresses, Snapshot.address(shard, 0));
    return found >= 0 ? found : -found - 1;
  }

  private RowMatcher[] matchersOf(RowTest test) {
    FilterReads.expectIndexes(index, test);
    RowMatcher[] all = new RowMatcher[snapshot.shards()];
    for (int shard = 0; shard < all.length; shard++) {
      if (snapshot.isOpen(shard)) {
        all[shard] = RowMatcher.of(test, snapshot.shard(shard), span);
      }
    }
    return all;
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

  private boolean anySampledRowPasses(RowTest test) {
    return index.chunks().liveRows() > 0 && sampleShare(matchersOf(test)) > 1.0 / MAX_SAMPLES;
  }

  /** The samples are the same each time, so that a search can be repeated. Never zero. */
  private double sampleShare(RowMatcher[] sampled) {
    ChunkTable chunks = index.chunks();
    double seen = 0;
    double passed = 0;
    int samples = 0;
    for (int passes = 0; samples < MAX_SAMPLES && passes < ENOUGH_PASSES; ) {
      long random = Ids.mix(++samples);
      int chunk = (int) ((random >>> 33) % chunks.size());
      // Chunks are drawn evenly, so a sample stands for the rows of its chunk.
      int rows = chunks.rows(chunk);
      seen += chunks.liveRows(chunk);
      if (evaluator().passes(chunk, Math.floorMod((int) random, rows), sampled)) {
        passed += rows;
        passes++;
      }
    }
    return Math.min(1, passed / seen + 1.0 / samples);
  }

  private FilterEvaluator evaluator() {
    if (evaluator == null) {
      evaluator = new FilterEvaluator(index);
    }
    return evaluator;
  }

  private long rowsTested() {
    return rowsTested + (evaluator == null ? 0 : evaluator.takeRowsTested());
  }
}
