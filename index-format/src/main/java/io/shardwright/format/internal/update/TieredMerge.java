package io.shardwright.format.internal.update;

import io.shardwright.format.CommitConflictException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The merge of small segments that is part of one update's commit. It copies rows at the first
 * attempt only. It never fails the update for another writer's sake: the next update merges again.
 */
final class TieredMerge {
  private final Update update;
  private final Workspace work;
  private final Model model;

  private boolean hasChosen;
  private List<Segment> sources = List.of();
  private @Nullable CarriedDeletes carried;
  private Merged merged = Merged.NONE;

  TieredMerge(Update update, Model model) {
    this.update = update;
    this.work = update.work();
    this.model = model;
  }

  /** Gives {@code next} the segments of {@code updated}, with those that are due merged. */
  void apply(Manifest updated, Manifest.Builder next) {
    if (!hasChosen && update.mergesSegments()) {
      copy(updated);
    }
    hasChosen = true;
    next.segments(updated.segments());
    if (carried != null && hasEverySource(updated)) {
      try {
        next.segments(carried.onto(updated));
        merged.recordIn(next);
        return;
      } catch (CommitConflictException outdated) {
        // A rollback brought rows back, or the links were changed.
      }
    }
    carried = null;
  }

  private void copy(Manifest updated) {
    sources = MergePolicy.choose(updated.segments(), work.mostRowsToMerge(updated));
    if (sources.isEmpty()) {
      return;
    }
    work.begin("merge");
    Manifest part = updated.withSegments(sources);
    int shards = RowChange.shardsFor(updated, model, part.liveRows(), null);
    Segment segment = Compaction.copy(work, part, model, shards);
    segment = Linking.inPlaceOf(work, updated, model, sources, segment);
    merged = new Merged(sources.size(), segment.liveRows(), segment.bytes());
    carried = new CarriedDeletes(update, updated, sources, List.of(segment));
  }

  /** False if another writer has merged some of them, whose rows would be copied for nothing. */
  private boolean hasEverySource(Manifest version) {
    Set<?> present = version.segments().stream().map(Segment::lookups).collect(Collectors.toSet());
    return sources.stream().map(Segment::lookups).allMatch(present::contains);
  }
}
