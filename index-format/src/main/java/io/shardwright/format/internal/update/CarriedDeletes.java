package io.shardwright.format.internal.update;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardFile;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the new segment of a compaction or a merge in step with the rows that others delete or
 * replace while it runs. Each attempt at the commit handles only what has changed since the last,
 * and on the calling thread, so that it is quick enough to get in between a busy writer's commits.
 */
final class CarriedDeletes {
  private final Update update;
  private final Workspace work;
  private final Manifest base;
  private final ShardSet copied;

  /** Each copied shard as last seen, by its number; absent once all of its rows are gone. */
  private final Map<Integer, ShardFile> seen = new HashMap<>();

  private List<Segment> compacted;

  /** For a copy of the live rows of {@code sources}, which are segments of {@code base}. */
  CarriedDeletes(Update update, Manifest base, List<Segment> sources, List<Segment> compacted) {
    this.update = update;
    this.work = update.work();
    this.base = base;
    this.copied = ShardSet.of(work.folder(), base, sources);
    this.compacted = compacted;
    copied.numbers().forEach(shard -> seen.put(shard, copied.file(shard)));
  }

  /** The segments of {@code head}, with the compacted one in place of those that it copied. */
  List<Segment> onto(Manifest head) {
    Map<FileRef, ShardFile> present = new HashMap<>();
    head.shards().forEach(shard -> present.put(shard.file(), shard));
    if (head.linkDegree() != base.linkDegree() && !head.segments().isEmpty()) {
      throw update.conflict(head, "another job changed the links while this one was copying");
    }
    Set<FileRef> old =
        copied.numbers().stream()
            .map(shard -> copied.file(shard).file())
            .collect(Collectors.toSet());
    if (old.stream().noneMatch(present::containsKey)) {
      // Every copied row is gone, or another compaction has moved it: no need to look for each.
      compacted = List.of();
      seen.clear();
    }
    Map<Integer, BitSet> gone = new HashMap<>();
    for (int shard : copied.numbers()) {
      ShardFile now = present.get(copied.file(shard).file());
      if (!Objects.equals(now, seen.get(shard))) {
        BitSet rows = deletedSince(head, shard, now);
        IdSource.of(copied.ids(shard, rows))
            .rowsIn(ShardSet.of(work.folder(), base, compacted))
            .forEach((target, some) -> gone.computeIfAbsent(target, any -> new BitSet()).or(some));
        seen.compute(shard, (number, before) -> now);
      }
    }
    compacted = compacted.stream().map(segment -> without(segment, gone)).toList();

    List<Segment> segments = new ArrayList<>(head.segments());
    int first = 0;
    while (first < segments.size() && !old.contains(segments.get(first).shards().get(0).file())) {
      first++;
    }
    segments.removeIf(segment -> old.contains(segment.shards().get(0).file()));
    segments.addAll(first, compacted.stream().filter(segment -> segment.liveRows() > 0).toList());
    return segments;
  }

  private BitSet deletedSince(Manifest head, int shard, @Nullable ShardFile now) {
    int rows = copied.file(shard).rows();
    BitSet before = deleted(seen.get(shard), rows);
    BitSet after = deleted(now, rows);
    BitSet more = (BitSet) after.clone();
    more.andNot(before);
    if (before.cardinality() + more.cardinality() != after.cardinality()) {
      throw update.conflict(head, "another job brought back rows that this one had left out");
    }
    return more;
  }

  private BitSet deleted(@Nullable ShardFile shard, int rows) {
    if (shard == null) {
      BitSet all = new BitSet();
      all.set(0, rows);
      return all;
    }
    try (Deletes deletes = Deletes.open(work.folder(), shard, base.fingerprint())) {
      return deletes.toBitSet();
    }
  }

  private Segment without(Segment segment, Map<Integer, BitSet> gone) {
    List<ShardFile> shards = new ArrayList<>(segment.shards());
    gone.forEach(
        (shard, rows) ->
            shards.set(
                shard, Deletes.add(work.draft(), base.fingerprint(), shards.get(shard), rows)));
    return segment.withShards(shards);
  }
}
