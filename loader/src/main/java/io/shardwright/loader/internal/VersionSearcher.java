package io.shardwright.loader.internal;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.loader.internal.cache.CachingStorage;
import io.shardwright.loader.internal.filter.Condition;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.hits.RowValues;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.ProbePlanner;
import io.shardwright.loader.internal.search.Searcher;
import io.shardwright.loader.internal.search.Selection;
import io.shardwright.loader.internal.source.SearchedFiles;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.stopping.SearchLevel;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.store.ChunkTable;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * How jobs search a version, committed or not, on any storage: the loader's own search, with
 * explicit parameters. Any number of threads may search; close it after the last has returned.
 */
public final class VersionSearcher implements AutoCloseable {
  private static final List<byte[]> NO_IDS = List.of();

  /**
   * The hits of one search, nearest first, and its work.
   *
   * @param rowsRefined the rows scored from their deltas, those that links led to included
   * @param rowsFollowed the rows whose links were followed
   */
  public record Result(
      byte[][] ids,
      float[] distances,
      int listsProbed,
      long rowsScanned,
      long rowsRefined,
      long rowsFollowed,
      @Nullable DifficultySigns signs) {
    private static Result of(Found found) {
      byte[][] ids = new byte[found.hits()][];
      float[] distances = new float[ids.length];
      for (int hit = 0; hit < ids.length; hit++) {
        ids[hit] = found.id(hit);
        distances[hit] = found.distance(hit);
      }
      return new Result(
          ids,
          distances,
          found.listsProbed(),
          found.rowsScanned(),
          found.rowsRefined(),
          found.rowsFollowed(),
          found.signs());
    }
  }

  private final OpenIndex index;

  private VersionSearcher(Model model, Snapshot snapshot) {
    index = new OpenIndex(model, snapshot);
  }

  /**
   * Opens a whole version.
   *
   * @param cache null if the storage maps its files; else a local folder for the ranges that are
   *     read
   */
  public static VersionSearcher open(
      Storage storage, @Nullable Path cache, Manifest manifest, Model model) {
    List<FileRef> files = SearchedFiles.of(manifest, null, true);
    return open(storage, cache, files, model, from -> Snapshot.open(from, manifest));
  }

  /** Opens some shards and no id lookups, so that no row can be hidden. */
  public static VersionSearcher openShards(
      Storage storage, @Nullable Path cache, Manifest manifest, Model model, BitSet shards) {
    List<FileRef> files = SearchedFiles.of(manifest, shards, false);
    return open(storage, cache, files, model, from -> Snapshot.openShards(from, manifest, shards));
  }

  private static VersionSearcher open(
      Storage storage,
      @Nullable Path cache,
      List<FileRef> files,
      Model model,
      Function<Storage, Snapshot> opening) {
    if (cache == null) {
      return new VersionSearcher(model, opening.apply(storage));
    }
    try (CachingStorage cached = CachingStorage.unbounded(storage, cache)) {
      return new VersionSearcher(model, cached.withFiles(files, () -> opening.apply(cached)));
    }
  }

  /** Reads and checks every byte now, in long requests, for a caller that will need most. */
  public void fetchAll() {
    index.snapshot().verifyChecksums();
    index.store().prefetcher().lookAtCache();
  }

  /** Finds {@code k} rows, or all that there are. */
  public Result search(float[] vector, int k, SearchParameters parameters) {
    return search(vector, k, parameters, NO_IDS);
  }

  /** The same, as if the rows with some ids were not there: they are not even followed. */
  public Result search(float[] vector, int k, SearchParameters parameters, List<byte[]> hiddenIds) {
    long[] hidden = new long[hiddenIds.size()];
    int count = 0;
    for (byte[] id : hiddenIds) {
      hidden[count] = index.chunks().find(id);
      count += hidden[count] == Snapshot.ABSENT ? 0 : 1;
    }
    try (Searcher searcher = index.borrowSearcher()) {
      searcher.hide(Arrays.copyOf(hidden, count));
      return Result.of(searcher.search(vector, k, parameters));
    }
  }

  /**
   * Binds a condition to this version.
   *
   * @param isPrepared whether to find all its rows now, for many searches
   */
  public Selection select(Condition condition, boolean isPrepared) {
    return Selection.of(index, condition, isPrepared, Selection.UNKNOWN_SHARE);
  }

  /** As {@link #search}, for a caller that reads the hits' {@link #values} itself. */
  public Ranking rank(float[] vector, int k, SearchParameters parameters) {
    try (Searcher searcher = index.borrowSearcher()) {
      return Ranking.of(searcher.search(vector, k, parameters));
    }
  }

  /** The same among the selected rows, for a recall or {@link DefaultParameters#TARGET}. */
  public Ranking rankAmong(
      float[] vector, int k, SearchParameters parameters, double recall, Selection selection) {
    try (Searcher searcher = index.borrowSearcher()) {
      return Ranking.of(searcher.searchFiltered(vector, k, parameters, recall, selection));
    }
  }

  /** The same in just these entries of a {@link ProbePlanner}'s plan, with no links. */
  public Ranking rankPlanned(float[] vector, int k, int refine, long[] plan) {
    try (Searcher searcher = index.borrowSearcher()) {
      return Ranking.of(
          searcher.searchPlanned(vector, k, new SearchParameters(plan.length, refine), plan));
    }
  }

  /** A reader of the rows that searches rank, for one thread. */
  public RowValues values() {
    return new RowValues(index);
  }

  /** The open chunks, by whose numbers a {@link Ranking} names its rows. */
  public ChunkTable chunks() {
    return index.chunks();
  }

  /**
   * Scans a query's first lists, and asks a rule how much work it needs. Rows in shards that are
   * not open can only be nearer than those seen, so the answer errs toward more.
   *
   * @param plan the first lists, and at least {@link DifficultySigns#CENTROIDS}
   */
  public SearchLevel levelFor(
      float[] vector, int k, SearchParameters.Adaptive adaptive, long[] plan) {
    SearchLevel least = new SearchLevel(adaptive.firstLists(), k);
    SearchParameters firstLists =
        SearchParameters.of(
            least, new SearchParameters.Adaptive(adaptive.firstLists(), least, signs -> least));
    try (Searcher searcher = index.borrowSearcher()) {
      return adaptive
          .rule()
          .decide(
              Objects.requireNonNull(searcher.searchPlanned(vector, k, firstLists, plan).signs()));
    }
  }

  /** What a search takes when its caller names no parameters. */
  public DefaultParameters defaults() {
    return index.defaultParameters();
  }

  public Model model() {
    return index.model();
  }

  /** The live rows of the open shards. */
  public long rows() {
    return index.chunks().liveRows();
  }

  public long rowsOfList(int list) {
    return index.chunks().liveRowsOfList(list);
  }

  /** No live row of a list is further from its centroid. */
  public float radiusOfList(int list) {
    return index.chunks().radiusOfList(list);
  }

  /** The lists that have a live row. */
  public int occupiedLists() {
    return index.chunks().occupiedLists();
  }

  /** Whether any open segment has links that a search can follow. */
  public boolean hasLinks() {
    return !index.graphs().isEmpty();
  }

  @Override
  public void close() {
    index.endLease();
  }
}
