package io.shardwright.format.internal.update;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.links.Products;
import io.shardwright.format.internal.links.SegmentLinker;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.plan.LinkPlan;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.RecallCurve;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Gives segments their links, and takes them away. */
public final class Linking {
  private Linking() {}

  /** Links every segment of an index on the calling thread, and commits. It does not tune. */
  public static Manifest run(Storage folder, int degree) {
    try (LocalWorkspace work = new LocalWorkspace(folder)) {
      Update update = new Update(work, "link", null);
      return update
          .run(
              base -> {
                Model model = ModelFile.read(folder, base);
                List<Segment> linked =
                    base.segments().stream()
                        .map(segment -> link(work, model, base.idType(), segment, degree))
                        .toList();
                return commit(update, base, linked, next -> {});
              })
          .manifest();
    }
  }

  /** The rows that an extend adds, with links if the index has them and they would pay. */
  static Addition likeIndex(Workspace work, Manifest index, Addition rows) {
    Segment added = rows.segment();
    return added != null && paysFor(index, added.liveRows(), index.liveRows() + added.liveRows())
        ? rows.withSegment(link(work, rows.model(), index.idType(), added, index.linkDegree()))
        : rows;
  }

  /** The copy of some segments of an index, with links if they had the only ones, or those pay. */
  static Segment inPlaceOf(
      Workspace work, Manifest index, Model model, List<Segment> sources, Segment copy) {
    long linked = index.segments().stream().filter(Segment::hasLinks).count();
    boolean hadAll = linked > 0 && linked == sources.stream().filter(Segment::hasLinks).count();
    return hadAll || paysFor(index, copy.liveRows(), index.liveRows())
        ? link(work, model, index.idType(), copy, index.linkDegree())
        : copy;
  }

  /**
   * Whether one more walk is cheaper than scanning the lists of so many of all rows. A walk of a
   * small segment takes about half a search, and the tuner measured what scanning all rows takes.
   */
  private static boolean paysFor(Manifest index, long rows, long allRows) {
    double gain = RecallCurve.of(index).map(RecallCurve::linksGain).orElse(0.0);
    return index.linkDegree() > 0
        && rows >= LinkPlan.LEAST_ROWS
        && (gain == 0 || gain * rows >= 0.5 * allRows);
  }

  /** The segment with new links in place of any that it had. They are files of the draft. */
  public static Segment link(
      Workspace work, Model model, IdType idType, Segment segment, int degree) {
    return link(work, model, idType, segment, degree, SegmentLinker.BLOCK_BYTES);
  }

  /** As above, in tasks of about {@code blockBytes} of decoded rows each. */
  public static Segment link(
      Workspace work, Model model, IdType idType, Segment segment, int degree, int blockBytes) {
    LinkPlan.check(model.settings());
    work.begin("link");
    Storage draft = work.draft();
    SegmentLinker linker =
        new SegmentLinker(work.folder(), model, idType, segment.shards(), degree, blockBytes);
    Products.Source products = work.products();
    Workspace.Handle<SegmentLinker> shared = work.share(linker);
    List<FileRef> files =
        work.shuffle(
            IntStream.range(0, linker.blocks()).boxed().toList(),
            block -> shared.get().choose(block, products.create()),
            segment.shards().size(),
            messages -> shared.get().write(draft, messages));
    return segment.withLinks(degree, files);
  }

  /**
   * Commits the links, or the lack of them, of {@code linked}, which are the segments of {@code
   * base}. Rows that were added or deleted meanwhile stay so.
   *
   * @param more adds properties and extra files
   */
  public static Outcome commit(
      Update update, Manifest base, List<Segment> linked, Consumer<Manifest.Builder> more) {
    Map<List<FileRef>, Segment> byLookups = new HashMap<>();
    linked.forEach(segment -> byLookups.put(segment.lookups(), segment));
    return update.commit(
        base,
        (head, next) -> {
          List<Segment> segments =
              head.segments().stream()
                  .map(now -> byLookups.getOrDefault(now.lookups(), now).withShards(now.shards()))
                  .toList();
          if (!linked.isEmpty()
              && segments.stream().noneMatch(now -> byLookups.containsKey(now.lookups()))) {
            throw update.conflict(head, "another job rewrote the rows that this one was linking");
          }
          more.accept(next.segments(segments));
          return Optional.of(Changes.NONE);
        });
  }
}
