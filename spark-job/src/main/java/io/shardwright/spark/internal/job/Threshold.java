package io.shardwright.spark.internal.job;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.lookup.LookupLayout;

/**
 * The sizes at which a job changes to the code for large inputs. Each is a Spark setting, so that a
 * small job can be made to take that code.
 */
public enum Threshold {
  /** Up to this size of all partitions' k-means sums, a shuffle costs more than it saves. */
  DRIVER_SUMS("kmeans.driverBytes", 32L << 20, 0),

  /** Above this size of the codes, merging their sorted blocks would take too much of the heap. */
  BLOCK_SHUFFLE("shuffle.blockBytes", 8L << 30, 0),

  LOOKUP_ROWS("lookup.partitionRows", LookupLayout.ROWS_PER_PARTITION, 1),

  /** Fetching this much takes the driver about as long as starting the tuner's Spark jobs. */
  DRIVER_TUNING("tune.fetchBytes", 1L << 30, 0);

  private final String key;
  private final long usual;
  private final long least;

  Threshold(String name, long usual, long least) {
    this.key = "spark.shardwright." + name;
    this.usual = usual;
    this.least = least;
  }

  public long usual() {
    return usual;
  }

  public long in(JobContext job) {
    return in(job, usual);
  }

  /** The job's setting, or else the fallback. */
  public long in(JobContext job, long fallback) {
    String text = job.sparkContext().getConf().get(key, Long.toString(fallback));
    try {
      long value = Long.parseLong(text.strip());
      if (value >= least) {
        return value;
      }
    } catch (NumberFormatException notANumber) {
      // Refused below.
    }
    throw new BadInputException(
        "%s is \"%s\". Give a whole number of at least %s, or leave it unset."
            .formatted(key, text, least));
  }
}
