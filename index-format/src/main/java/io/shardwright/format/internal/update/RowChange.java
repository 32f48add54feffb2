package io.shardwright.format.internal.update;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.Storage;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Extends and deletes: adds a segment, and marks the rows that it replaces or that are to go. */
public final class RowChange implements Update.Change {
  /** A stream may add one with every batch, and each manifest names them all. */
  private static final int MAX_SET_ASIDE_FILES = 100;

  private final Update update;
  private final Workspace work;
  private final Manifest base;
  private final @Nullable Addition addition;
  private final DeleteSet deletes;
  private final @Nullable TieredMerge merge;

  private IdSample notFound = IdSample.NONE;
  private IdSample stale = IdSample.NONE;

  private RowChange(Update update, Manifest base, @Nullable Addition addition, DeleteSet deletes) {
    this.update = update;
    this.work = update.work();
    this.base = base;
    this.addition = addition;
    this.deletes = deletes;
    merge = addition == null ? null : new TieredMerge(update, addition.model());
  }

  /** An id that is both added and deleted ends up in the index, with its new row. */
  public static Outcome commit(
      Update update, Manifest base, @Nullable Addition addition, DeleteSet deletes) {
    Addition linked = addition == null ? null : Linking.likeIndex(update.work(), base, addition);
    RowChange change = new RowChange(update, base, linked, deletes);
    Outcome outcome = update.commit(base, change);
    return outcome.wasAlreadyCommitted() ? outcome : outcome.with(change.notFound, change.stale);
  }

  /** The planner's number of shards for so many rows like those of an index. */
  public static int shardsFor(Manifest index, Model model, long rows, @Nullable Integer wanted) {
    double bytes = index.shards().stream().mapToLong(shard -> shard.file().length()).sum();
    double rowBytes = bytes / Math.max(1, index.liveRows() + index.deletedRows());
    return new Planner(model.settings(), null, wanted, null)
        .shardsFor(rows, Math.max(Long.BYTES, rowBytes - model.recordBytes()));
  }

  @Override
  public Optional<Changes> apply(Manifest head, Manifest.Builder next) {
    work.begin("match");
    ShardSet old = ShardSet.of(work.folder(), head);
    Map<Integer, BitSet> gone = new TreeMap<>();
    Segment added = addition == null ? null : addition.segment();
    if (added != null) {
      gone.putAll(work.liveIds(ShardSet.of(work.folder(), head, List.of(added))).rowsIn(old));
    }
    if (addition != null) {
      checkRowIds(head, addition, old, gone);
    }
    long replaced = count(gone);
    Map<Integer, BitSet> named = deletes.rowsIn(old);
    notFound = deletes.notFound(old, named);
    addAll(gone, named);
    if (addition != null) {
      findStaleRows(addition.setAside(), old, gone);
    }
    long deleted = count(gone) - replaced;
    List<Segment> segments = without(head, old, gone);
    next.segments(segments);
    if (addition == null || merge == null) {
      // A job id is recorded even so: a late retry must not delete rows that have come since.
      return deleted == 0 && !update.hasJobId()
          ? Optional.empty()
          : Optional.of(new Changes(0, 0, deleted, 0));
    }
    next.nextRowId(head.nextRowId() + addition.rowIds());
    addition.setAside().file().ifPresent(next::addExtra);
    next.keepNewestExtras(PinnedFiles.SET_ASIDE, MAX_SET_ASIDE_FILES);
    if (addition.label() != null) {
      next.property(BuildProperties.EMBEDDING_MODEL, addition.label());
    }
    long rows = 0;
    if (added != null) {
      rows = added.liveRows();
      segments.add(added);
      ShardSet all = ShardSet.of(work.folder(), head, segments);
      long[] listRows = ListStatistics.clusterRows(work, all, addition.model().clusters());
      next.properties(Drift.after(head, addition, rows, listRows));
      merge.apply(head.withSegments(segments), next);
    }
    return Optional.of(new Changes(rows, replaced, deleted, addition.setAside().count()));
  }

  /** A row is stale if its new version was set aside, and the job does not remove it otherwise. */
  private void findStaleRows(SetAsideRows setAside, ShardSet old, Map<Integer, BitSet> gone) {
    Map<Integer, BitSet> rows = new TreeMap<>(setAside.ids().rowsIn(old));
    if (setAside.deletesStaleRows()) {
      addAll(gone, rows);
      return;
    }
    rows.forEach((shard, some) -> some.andNot(gone.getOrDefault(shard, new BitSet())));
    List<String> examples = new ArrayList<>();
    rows.forEach(
        (shard, some) -> {
          BitSet first = new BitSet();
          some.stream().limit(IdSample.EXAMPLES - examples.size()).forEach(first::set);
          examples.addAll(first.isEmpty() ? List.of() : old.idsAsText(shard, first));
        });
    stale = new IdSample(count(rows), examples);
  }

  private static void addAll(Map<Integer, BitSet> into, Map<Integer, BitSet> more) {
    more.forEach((shard, rows) -> into.computeIfAbsent(shard, any -> new BitSet()).or(rows));
  }

  /** Row numbers stand for new rows, so one that is taken is a mistake, not an update. */
  private void checkRowIds(Manifest head, Addition rows, ShardSet old, Map<Integer, BitSet> taken) {
    if (rows.rowIds() == 0) {
      return;
    }
    if (head.nextRowId() != base.nextRowId()) {
      throw update.conflict(head, "another job took the same row numbers while this one ran");
    }
    if (!taken.isEmpty()) {
      int shard = Collections.min(taken.keySet());
      throw new BadInputException(
          "%s: the new rows would be numbered from %s, but the index has such ids already: %s.\nGive the new rows an id column."
              .formatted(
                  work.folder().location(),
                  head.nextRowId(),
                  old.examples(shard, taken.getOrDefault(shard, new BitSet()))));
    }
  }

  private record Marks(ShardFile shard, BitSet rows) implements Serializable {}

  /** The segments with these rows deleted, less those that have no live row left. */
  private List<Segment> without(Manifest head, ShardSet old, Map<Integer, BitSet> gone) {
    List<Marks> marks = new ArrayList<>();
    gone.forEach((shard, rows) -> marks.add(new Marks(old.file(shard), rows)));
    Storage draft = work.draft();
    long fingerprint = head.fingerprint();
    Map<FileRef, ShardFile> marked = new HashMap<>();
    work.map(marks, some -> Deletes.add(draft, fingerprint, some.shard, some.rows))
        .forEach(shard -> marked.put(shard.file(), shard));
    List<Segment> segments = new ArrayList<>();
    for (Segment segment : head.segments()) {
      List<ShardFile> shards =
          segment.shards().stream().map(shard -> marked.getOrDefault(shard.file(), shard)).toList();
      segments.add(segment.withShards(shards));
    }
    segments.removeIf(segment -> segment.liveRows() == 0);
    return segments;
  }

  static long count(Map<Integer, BitSet> rows) {
    return rows.values().stream().mapToLong(BitSet::cardinality).sum();
  }
}
