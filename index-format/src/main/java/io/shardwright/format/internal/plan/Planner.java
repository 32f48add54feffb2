package io.shardwright.format.internal.plan;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.MappingLimit;
import io.shardwright.format.internal.settings.CodecSettings;
import org.jspecify.annotations.Nullable;

/**
 * Chooses what the user did not.
 *
 * @param lists the user's choice, or null; the same goes for {@code shards} and {@code
 *     trainingShare}
 */
public record Planner(
    CodecSettings codec,
    @Nullable Integer lists,
    @Nullable Integer shards,
    @Nullable Double trainingShare) {

  /** An index of so few rows keeps them as they are, and is searched exactly. */
  public static final int MAX_EXACT_ROWS = 1000;

  public static final int MAX_LISTS = 1 << 20;

  public static final int MAX_SHARDS = 1 << 16;

  /** Training holds all centroids in one float array, which limits their number. */
  private static final long MAX_CENTROID_VALUES = 1 << 29;

  /** With a codebook for each list, every process that searches holds all codebooks in memory. */
  private static final long MAX_CODEBOOK_VALUES = 1 << 25;

  private static final int MIN_ROWS_PER_LIST = 64;
  private static final int MIN_TRAINING_ROWS_PER_LIST = 64;
  private static final int MAX_TRAINING_ROWS_PER_LIST = 160;

  /** A sample of so many values trains in about the time that Spark takes to start. */
  private static final long CHEAP_SAMPLE_VALUES = 64 << 20;

  private static final int DRIVER_ROWS = 10_000;
  private static final int DRIVER_ROWS_PER_GROUP = 16;
  private static final long DRIVER_BYTES = 64L << 20;

  /** A shard of this size is sorted in memory by a task with a modest heap. */
  private static final long SHARD_BYTES = 128L << 20;

  /**
   * Beyond this count, shards grow in size and not in number, so that shuffle blocks stay large.
   */
  private static final int MANY_SHARDS = 1024;

  private static final long LARGE_SHARD_BYTES = 1L << 30;
  private static final long MAX_SHARD_ROWS = 1 << 30;

  public static Planner of(CodecSettings codec) {
    return new Planner(codec, null, null, null);
  }

  /** The plan for {@code rows} usable rows, with 8-byte ids and no attributes. */
  public Plan plan(long rows) {
    return plan(rows, Long.BYTES);
  }

  /** The plan for rows whose id and attributes take {@code otherBytes} on average. */
  public Plan plan(long rows, double otherBytes) {
    if (rows < 1) {
      throw new IllegalArgumentException("a plan needs a row");
    }
    int chosenLists = (int) Math.min(rows, lists != null ? lists : defaultLists(rows));
    if (chosenLists > maxLists()) {
      throw new BadInputException(
          "--lists is at most " + maxLists() + " for this dimension and codebook. Choose fewer.");
    }
    int groups = (int) Math.ceil(Math.sqrt(chosenLists));
    long driverRows =
        Math.max(
            Math.min(
                DRIVER_ROWS, DRIVER_BYTES / Float.BYTES / Math.max(codec.dim(), codec.width())),
            (long) groups * DRIVER_ROWS_PER_GROUP);
    long trainingRows =
        trainingShare != null
            ? Math.max((long) Math.ceil(trainingShare * rows), 2L * chosenLists + 100)
            : Math.max(
                (long) chosenLists * MIN_TRAINING_ROWS_PER_LIST,
                Math.min(
                    (long) chosenLists * MAX_TRAINING_ROWS_PER_LIST,
                    CHEAP_SAMPLE_VALUES / codec.width()));
    return new Plan(
        rows,
        codec,
        otherBytes,
        chosenLists,
        shardsFor(rows, otherBytes),
        groups,
        Math.min(rows, Math.max(trainingRows, driverRows)),
        (int) Math.min(rows, driverRows));
  }

  /** The number of shards for a segment of so many rows. */
  public int shardsFor(long rows, double otherBytes) {
    long needed = (rows - 1) / MAX_SHARD_ROWS + 1;
    if (shards != null) {
      int chosen = (int) Math.max(needed, Math.min(shards, rows));
      if (chosen >= MappingLimit.MAX_MAPPINGS) {
        throw new BadInputException(
            "An index of %s shards could not be opened: each takes a memory mapping, and a search can count on %s.\nWrite fewer --shards."
                .formatted(chosen, MappingLimit.MAX_MAPPINGS));
      }
      return chosen;
    }
    double bytes = rows * (codec.scanBytes() + codec.deltaBytes() + otherBytes);
    double count = Math.max(Math.min(bytes / SHARD_BYTES, MANY_SHARDS), bytes / LARGE_SHARD_BYTES);
    // An even number of shards keeps both cores of a small machine busy until the write ends.
    long even = count <= 0.25 ? 1 : 2 * (long) Math.ceil(count / 2);
    // A shard may come to have links and deletes, and each of the three takes a mapping.
    return (int) Math.max(needed, Math.min(even, MappingLimit.MAX_MAPPINGS / 4));
  }

  /** About 3√n lists, at which routing a query costs about as much as scanning its lists. */
  private long defaultLists(long rows) {
    if (rows <= MAX_EXACT_ROWS) {
      return 1;
    }
    long wanted = Math.min(Math.round(3 * Math.sqrt((double) rows)), rows / MIN_ROWS_PER_LIST);
    long step = Math.max(1, Long.highestOneBit(wanted) / 8);
    return Math.min((wanted + step / 2) / step * step, maxLists());
  }

  private long maxLists() {
    long codebookOfAList = Math.max(1, codec.codebookValues(1) - codec.codebookValues(0));
    return Math.min(
        Math.min(MAX_LISTS, MAX_CENTROID_VALUES / codec.width()),
        MAX_CODEBOOK_VALUES / codebookOfAList);
  }
}
