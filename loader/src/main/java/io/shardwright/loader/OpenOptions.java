package io.shardwright.loader;

import io.shardwright.loader.internal.source.Opener;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** How an index is opened. Immutable: each method returns a changed copy. */
public final class OpenOptions {
  private static final OpenOptions DEFAULTS =
      new OpenOptions(Opener.LATEST, null, false, 0, 0, null);

  private final long version;
  private final @Nullable IntPredicate shards;
  private final boolean verifies;
  private final long reloadMillis;
  private final double recallShare;
  private final @Nullable Path sampleFile;

  private OpenOptions(
      long version,
      @Nullable IntPredicate shards,
      boolean verifies,
      long reloadMillis,
      double recallShare,
      @Nullable Path sampleFile) {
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
    return new OpenOptions(number, shards, verifies, reloadMillis, recallShare, sampleFile);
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
        sampleFile);
  }

  /** Reads every byte that a search may use, and checks it against its checksum, before opening. */
  public OpenOptions verifyChecksums() {
    return new OpenOptions(version, shards, true, reloadMillis, recallShare, sampleFile);
  }

  /** Has a daemon thread call {@link VectorIndex#reload} so often, until the index is closed. */
  public OpenOptions reloadEvery(Duration interval) {
    if (interval.toMillis() < 1) {
      throw new IllegalArgumentException(
          "The reload interval is " + interval + ", and must be at least a millisecond.");
    }
    return new OpenOptions(version, shards, verifies, interval.toMillis(), recallShare, sampleFile);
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
    return new OpenOptions(version, shards, verifies, reloadMillis, coreShare, sampleFile);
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
    return new OpenOptions(version, shards, verifies, reloadMillis, recallShare, file);
  }

  RecallMonitor monitor(Counts counts, int dim) {
    return new RecallMonitor(
        counts, recallShare, sampleFile == null ? null : new QuerySampleFile(sampleFile, dim));
  }

  Opener opener() {
    return new Opener(version, shards, verifies);
  }

  /** 0 for never. */
  long reloadMillis() {
    return reloadMillis;
  }
}
