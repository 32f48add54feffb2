package io.shardwright.format.internal.update;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.JobIds;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.Storage;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Copies the rows of indexes that share a model into one index, which it creates if need be. */
public final class Merge {
  private final Update update;
  private final Workspace work;
  private final List<Source> sources = new ArrayList<>();
  private final List<Segment> segments = new ArrayList<>();
  private final List<FileRef> setAside = new ArrayList<>();

  private record Source(Storage folder, Manifest version) {}

  private Merge(Update update, List<Storage> folders) {
    this.update = update;
    this.work = update.work();
    if (folders.isEmpty()) {
      throw new BadInputException("Name the indexes to merge, each with --input DIR.");
    }
    folders.forEach(folder -> sources.add(new Source(folder, new Repository(folder).head())));
  }

  /** Takes the latest version of each of {@code folders}, and leaves them as they are. */
  public static Outcome run(Update update, List<Storage> folders) {
    return update.repository().headVersion() == 0
        ? new Merge(update, folders).intoNewIndex()
        : update.run(base -> new Merge(update, folders).into(base));
  }

  private Outcome into(Manifest base) {
    check(new Source(work.folder(), base), base.segments());
    copyRows();
    return update.commit(
        base,
        (head, next) -> {
          if (head.version() != base.version()) {
            check(new Source(work.folder(), head), head.segments());
          }
          return Optional.of(addRows(next, head));
        });
  }

  private Outcome intoNewIndex() {
    Manifest.Builder next = update.repository().startBuild("merge", false);
    Source first = sources.get(0);
    Manifest model = first.version;
    check(first, List.of());
    copyRows();
    next.model(copy(first, model.model()), model.fingerprint());
    next.idType(model.idType()).attributes(model.attributes()).properties(model.properties());
    model.properties().keySet().stream()
        .filter(
            key ->
                key.startsWith(BuildProperties.ROWS_SET_ASIDE)
                    || key.startsWith(Changes.SYNC_PREFIX))
        .forEach(key -> next.property(key, null));
    Update.withoutDescription(next, model).property(JobIds.FILE, null);
    model.extras(FileKind.EXTRA.role()).forEach(extra -> next.addExtra(copy(first, extra)));
    Changes changes = addRows(next, model);
    return update.commitOnce(next, changes, changes.added());
  }

  /** Refuses sources that don't fit {@code target} or each other. */
  private void check(Source target, List<Segment> present) {
    work.begin("match");
    List<Source> earlier = new ArrayList<>(List.of(target));
    for (Source source : sources) {
      earlier.forEach(other -> checkFit(other, source));
      earlier.add(source);
    }
    ShardSet seen = ShardSet.of(target.folder, target.version, present);
    for (Source source : sources) {
      Map<Integer, BitSet> both =
          work.liveIds(ShardSet.of(source.folder, source.version)).rowsIn(seen);
      if (!both.isEmpty()) {
        Map.Entry<Integer, BitSet> some = both.entrySet().iterator().next();
        throw new BadInputException(
            "%s has ids that %s has too, such as %s.\nDelete them from one of the two, and merge again."
                .formatted(
                    source.folder.location(),
                    seen.folder(some.getKey()).location(),
                    seen.examples(some.getKey(), some.getValue())));
      }
      seen = seen.plus(source.folder, source.version.segments());
    }
  }

  private static void checkFit(Source target, Source source) {
    if (source.version.fingerprint() != target.version.fingerprint()) {
      throw new BadInputException(
          "%s has another model than %s, so their codes can't be compared.\nBuild one of them with --model-from the other."
              .formatted(source.folder.location(), target.folder.location()));
    }
    CompatibilityCheck fit =
        new CompatibilityCheck(
            "Merging " + source.folder.location() + " with " + target.folder.location(),
            target.version);
    fit.idType(source.version.idType());
    fit.attributes(source.version.attributes());
    fit.label(CompatibilityCheck.label(source.version));
  }

  private void copyRows() {
    work.begin("copy");
    Storage draft = work.draft();
    for (Source source : sources) {
      Storage from = source.folder;
      long fingerprint = source.version.fingerprint();
      Iterator<ShardFile> shards =
          work.map(source.version.shards(), shard -> copyShard(from, shard, fingerprint, draft))
              .iterator();
      List<FileRef> lookupsAndLinks =
          source.version.segments().stream()
              .flatMap(some -> Stream.concat(some.lookups().stream(), some.links().stream()))
              .toList();
      Iterator<FileRef> copies =
          work.map(lookupsAndLinks, file -> PinnedFiles.copy(from, file, fingerprint, draft))
              .iterator();
      for (Segment segment : source.version.segments()) {
        segments.add(
            new Segment(
                take(shards, segment.shards().size()),
                take(copies, segment.lookups().size()),
                segment.linkDegree(),
                take(copies, segment.links().size())));
      }
      source.version.extras().stream()
          .filter(extra -> extra.role().equals(PinnedFiles.SET_ASIDE))
          .forEach(extra -> setAside.add(copy(source, extra)));
    }
  }

  private Changes addRows(Manifest.Builder next, Manifest start) {
    segments.forEach(next::addSegment);
    setAside.forEach(next::addExtra);
    long nextRowId = start.nextRowId();
    for (Source source : sources) {
      nextRowId = Math.max(nextRowId, source.version.nextRowId());
      if (CompatibilityCheck.label(source.version) != null) {
        next.property(BuildProperties.EMBEDDING_MODEL, CompatibilityCheck.label(source.version));
      }
    }
    next.nextRowId(nextRowId);
    return new Changes(sources.stream().mapToLong(some -> some.version.liveRows()).sum(), 0, 0, 0);
  }

  private FileRef copy(Source source, FileRef file) {
    return PinnedFiles.copy(source.folder, file, source.version.fingerprint(), work.draft());
  }

  private static ShardFile copyShard(Storage from, ShardFile shard, long fingerprint, Storage to) {
    FileRef file = PinnedFiles.copy(from, shard.file(), fingerprint, to);
    ShardFile copy =
        new ShardFile(
            file, shard.rows(), shard.chunks(), shard.firstCluster(), shard.lastCluster(), null, 0);
    try (Deletes deletes = Deletes.open(from, shard, fingerprint)) {
      return Deletes.write(to, fingerprint, copy, deletes.toBitSet());
    }
  }

  private static <T> List<T> take(Iterator<T> items, int count) {
    return Stream.generate(items::next).limit(count).toList();
  }
}
