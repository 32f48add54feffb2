package io.shardwright.format.internal.update;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.format.internal.storage.Storage;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites an index as one segment of even shards. Every shard is in cluster order already, so
 * nothing is shuffled: each new shard copies its slice of the rows straight from the old ones.
 */
public final class Compaction {
  /** A shard this much over the mean is worth a rewrite. */
  private static final double UNEVEN = 1.25;

  /** A task has a shard of each segment open, and an executor's tasks share its mappings. */
  private static final int MAX_SEGMENTS_AT_ONCE = 128;

  private Compaction() {}

  /** Compacts into {@code shards} shards, or with null as many as a build would write. */
  public static Outcome run(Update update, @Nullable Integer shards) {
    return update.run(base -> compact(update, base, shards));
  }

  private static Outcome compact(Update update, Manifest base, @Nullable Integer wanted) {
    Workspace work = update.work();
    Model model = ModelFile.read(work.folder(), base);
    int shards =
        base.liveRows() == 0 ? 0 : RowChange.shardsFor(base, model, base.liveRows(), wanted);
    if (isCompact(base)
        && (wanted == null || shards == base.shards().size())
        && !lacksAttributeIndexes(work, base)) {
      return update.commit(base, (head, next) -> Optional.empty());
    }
    List<Segment> compacted = shards == 0 ? List.of() : List.of(rewrite(work, base, model, shards));
    CarriedDeletes carried = new CarriedDeletes(update, base, base.segments(), compacted);
    return update.commit(
        base,
        (head, next) -> {
          List<Segment> segments = carried.onto(head);
          next.segments(segments);
          // They are the same if another compaction has replaced every shard that this one copied.
          return segments.equals(head.segments()) ? Optional.empty() : Optional.of(Changes.NONE);
        });
  }

  private static boolean isCompact(Manifest version) {
    List<ShardFile> shards = version.shards();
    double most = Math.ceil(UNEVEN * version.liveRows() / Math.max(1, shards.size()));
    return version.segments().size() <= 1
        && shards.stream().allMatch(shard -> shard.deletedRows() == 0 && shard.rows() <= most);
  }

  /** One job writes a whole segment, so its first shard shows whether the first release did. */
  private static boolean lacksAttributeIndexes(Workspace work, Manifest compact) {
    if (compact.attributes().isEmpty() || compact.shards().isEmpty()) {
      return false;
    }
    try (ShardReader first = ShardSet.of(work.folder(), compact).open(0)) {
      return !first.attributeIndexes().arePresent();
    }
  }

  private static Segment rewrite(Workspace work, Manifest base, Model model, int shards) {
    work.begin("copy");
    // Links name rows by their places, and near rows may have come from different segments.
    return Linking.inPlaceOf(work, base, model, base.segments(), copy(work, base, model, shards));
  }

  /** One segment, without links, of the live rows of {@code part}, of which there must be some. */
  static Segment copy(Workspace work, Manifest part, Model model, int shards) {
    List<Segment> sources = part.segments().stream().filter(some -> some.liveRows() > 0).toList();
    if (sources.size() <= MAX_SEGMENTS_AT_ONCE) {
      return copyAtOnce(work, part, model, shards);
    }
    List<Segment> fewer = new ArrayList<>();
    for (int from = 0; from < sources.size(); from += MAX_SEGMENTS_AT_ONCE) {
      int to = Math.min(sources.size(), from + MAX_SEGMENTS_AT_ONCE);
      Manifest group = part.withSegments(sources.subList(from, to));
      fewer.add(
          copyAtOnce(work, group, model, RowChange.shardsFor(part, model, group.liveRows(), null)));
    }
    return copy(work, part.withSegments(fewer), model, shards);
  }

  private static Segment copyAtOnce(Workspace work, Manifest base, Model model, int shards) {
    ShardSet old = ShardSet.of(work.folder(), base);
    List<Slice> slices =
        Slice.even(ListStatistics.clusterRows(work, old, model.clusters()), shards);
    Workspace.Handle<ShardSet> from = work.share(old);
    Workspace.Handle<Model> codes = work.share(model);
    Storage draft = work.draft();
    IdType idType = base.idType();
    AttributeSchema schema = base.attributes();
    return work.segmentOf(
        base,
        work.map(
            slices,
            slice -> {
              try (ShardWriter shard =
                      new ShardWriter(draft, codes.get().fingerprint(), idType, schema);
                  SliceCopier copier = new SliceCopier(codes.get(), slice, shard)) {
                copier.copyFrom(from.get());
                return shard.finish();
              }
            }));
  }
}
