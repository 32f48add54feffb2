package io.shardwright.loader;

import io.shardwright.format.ObjectStore;
import io.shardwright.format.Residency;
import io.shardwright.format.internal.storage.ObjectStorage;
import io.shardwright.loader.internal.cache.CachingStorage;
import io.shardwright.loader.internal.source.IndexOrigin;
import io.shardwright.loader.internal.source.Mirror;
import io.shardwright.loader.internal.source.Opener;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** How an index is opened. Immutable: each method returns a changed copy. */
public final class OpenOptions {
  private static final long LEAST_CACHE_BYTES = 1_000_000;
  private static final OpenOptions DEFAULTS =
      new OpenOptions(
          Opener.LATEST,
          null,
          false,
          0,
          0,
          null,
          new Placement(Residency.ALL, null, CachingStorage.DEFAULT_SIZE, null));

  private final long version;
  private final @Nullable IntPredicate shards;
  private final boolean verifies;
  private final long reloadMillis;
  private final double recallShare;
  private final @Nullable Path sampleFile;
  private final Placement placement;

  /** Where the index's bytes are kept. */
  private record Placement(
      Residency residency, @Nullable Path cache, long cacheBytes, @Nullable Path mirror) {
    Placement {
      if (mirror != null && (cache != null || cacheBytes != CachingStorage.DEFAULT_SIZE)) {
        throw new IllegalArgumentException(
            "An index can't have both a mirror and a cache.\nChoose one.");
      }
    }
  }

  private OpenOptions(
      long version,
      @Nullable IntPredicate shards,
      boolean verifies,
      long reloadMillis,
      double recallShare,
      @Nullable Path sampleFile,
      Placement placement) {
    if (version != Opener.LATEST && reloadMillis != 0) {
      throw new IllegalArgumentException(
          "An index can't both stay at version " + version + " and reload.\nChoose one.");
    }
    this.version = version;
    this.shards = shards;
    this.verifies = verifies;
    this.reloadMillis = reloadMillis;
    this.recallShare = recallShare;
    this.sampleFile = sampleFile;
    this.placement = placement;
  }

  /** The latest version, with all its shards. Metadata is checked, and bulk data is not. */
  public static OpenOptions defaults() {
    return DEFAULTS;
  }

  /** Opens this version, and stays there. The first build of a folder is 1. */
  public OpenOptions version(long number) {
    if (number < 1) {
      throw new IllegalArgumentException("The version is " + number + ", and must be at least 1.");
    }
    return new OpenOptions(
        number, shards, verifies, reloadMillis, recallShare, sampleFile, placement);
  }

  /**
   * Opens only the shards whose numbers, from 0, pass a test, such as {@code shard -> shard % 3 ==
   * 1}. The others' files need not be there. Each new version's shards are put to the same test.
   *
   * @see Hits#merge
   */
  public OpenOptions shards(IntPredicate test) {
    return new OpenOptions(
        version,
        Objects.requireNonNull(test, "test"),
        verifies,
        reloadMillis,
        recallShare,
        sampleFile,
        placement);
  }

  /**
   * Reads every byte that a search may use, and checks it against its checksum, before opening a
   * version.
   */
  public OpenOptions verifyChecksums() {
    return new OpenOptions(version, shards, true, reloadMillis, recallShare, sampleFile, placement);
  }

  /** Has a daemon thread call {@link VectorIndex#reload} so often, until the index is closed. */
  public OpenOptions reloadEvery(Duration interval) {
    if (interval.toMillis() < 1) {
      throw new IllegalArgumentException(
          "The reload interval is " + interval + ", and must be at least a millisecond.");
    }
    return new OpenOptions(
        version, shards, verifies, interval.toMillis(), recallShare, sampleFile, placement);
  }

  /**
   * Has a daemon thread search for some of the live queries again, exhaustively, and count how many
   * of those hits they got. It takes at most this share of one core, such as 0.01. Filtered and
   * range searches are not sampled.
   *
   * @see VectorIndex#observedRecall
   */
  public OpenOptions observeRecall(double coreShare) {
    if (!(coreShare > 0 && coreShare <= 1)) {
      throw new IllegalArgumentException(
          "The share of a core is " + coreShare + ", and must be above 0 and at most 1.");
    }
    return new OpenOptions(
        version, shards, verifies, reloadMillis, coreShare, sampleFile, placement);
  }

  /**
   * Keeps the latest 2,000 sampled queries in an {@code .fbin} file, for {@code tune
   * --tune-queries}. It is written twice a minute and on closing. Opening goes on from the queries
   * that it holds, and fails if it holds anything else.
   */
  public OpenOptions sampleQueries(Path file) {
    if (!String.valueOf(file.getFileName()).endsWith(".fbin")) {
      throw new IllegalArgumentException("The name of " + file + " must end in .fbin.");
    }
    return new OpenOptions(version, shards, verifies, reloadMillis, recallShare, file, placement);
  }

  /** Says how much of the index should stay in memory, for one that is larger than that. */
  public OpenOptions resident(Residency residency) {
    Objects.requireNonNull(residency, "residency");
    return with(new Placement(residency, placement.cache, placement.cacheBytes, placement.mirror));
  }

  /**
   * For an index on an {@link ObjectStore}: keeps the ranges that searches fetch in this folder,
   * where the next process finds them. One open index at a time may use it. Without this they are
   * kept in temporary files.
   */
  public OpenOptions cache(Path folder) {
    Objects.requireNonNull(folder, "folder");
    return with(new Placement(placement.residency, folder, placement.cacheBytes, placement.mirror));
  }

  /**
   * The most disk that those ranges take: at least 1 MB, and by default 10 GB or half of what is
   * free. A version that takes half of it or less is kept whole, and comes to be searched as fast
   * as a local one.
   */
  public OpenOptions cacheSize(long bytes) {
    if (bytes < LEAST_CACHE_BYTES) {
      throw new IllegalArgumentException(
          "The cache's size is " + bytes + " bytes, and must be at least 1 MB.");
    }
    return with(new Placement(placement.residency, placement.cache, bytes, placement.mirror));
  }

  /**
   * For an index on an {@link ObjectStore}: copies each version whole into this folder before
   * opening it, in place of fetching ranges. Versions before the last two are removed from there.
   */
  public OpenOptions mirror(Path folder) {
    Objects.requireNonNull(folder, "folder");
    return with(new Placement(placement.residency, placement.cache, placement.cacheBytes, folder));
  }

  private OpenOptions with(Placement other) {
    return new OpenOptions(version, shards, verifies, reloadMillis, recallShare, sampleFile, other);
  }

  /** Takes over the store, and closes it on failure. */
  IndexOrigin originOn(ObjectStore store) {
    ObjectStorage remote = new ObjectStorage(store);
    try {
      return placement.mirror != null
          ? new Mirror(remote, placement.mirror)
          : IndexOrigin.direct(remote, placement.cache, placement.cacheBytes);
    } catch (RuntimeException e) {
      remote.close();
      throw e;
    }
  }

  RecallMonitor monitor(Counts counts, int dim) {
    return new RecallMonitor(
        counts, recallShare, sampleFile == null ? null : new QuerySampleFile(sampleFile, dim));
  }

  Opener opener() {
    return new Opener(version, shards, verifies, placement.residency);
  }

  /** 0 for never. */
  long reloadMillis() {
    return reloadMillis;
  }
}
