package io.shardwright.format.internal.update;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.file.FileRef;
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
  private final Update update;
  private final Workspace work;
  private final Manifest base;
  private final @Nullable Addition addition;
  private final IdSource deletes;

  private RowChange(Update update, Manifest base, @Nullable Addition addition, IdSource deletes) {
    this.update = update;
    this.work = update.work();
    this.base = base;
    this.addition = addition;
    this.deletes = deletes;
  }

  /** An id that is both added and deleted ends up in the index, with its new row. */
  public static Outcome commit(
      Update update, Manifest base, @Nullable Addition addition, IdSource deletes) {
    return update.commit(base, new RowChange(update, base, addition, deletes));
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
    if (addition != null) {
      List<Segment> added = List.of(addition.segment());
      gone.putAll(work.liveIds(ShardSet.of(work.folder(), head, added)).rowsIn(old));
      checkRowIds(head, addition, old, gone);
    }
    long replaced = count(gone);
    deletes
        .rowsIn(old)
        .forEach((shard, rows) -> gone.computeIfAbsent(shard, any -> new BitSet()).or(rows));
    long deleted = count(gone) - replaced;
    List<Segment> segments = without(head, old, gone);
    if (addition == null) {
      next.segments(segments);
      // A job id is recorded even so: a late retry must not delete rows that have come since.
      return deleted == 0 && !update.hasJobId()
          ? Optional.empty()
          : Optional.of(new Changes(0, 0, deleted, 0));
    }
    segments.add(addition.segment());
    next.segments(segments).nextRowId(head.nextRowId() + addition.rowIds());
    addition.setAsideFile().ifPresent(next::addExtra);
    if (addition.label() != null) {
      next.property(BuildProperties.EMBEDDING_MODEL, addition.label());
    }
    ShardSet all = ShardSet.of(work.folder(), head, segments);
    next.properties(
        Drift.after(
            head, addition, ListStatistics.clusterRows(work, all, addition.model().clusters())));
    return Optional.of(
        new Changes(addition.segment().liveRows(), replaced, deleted, addition.setAside()));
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

  private static long count(Map<Integer, BitSet> rows) {
    return rows.values().stream().mapToLong(BitSet::cardinality).sum();
  }
}
