package io.shardwright.spark.internal.shuffle;

import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.spark.internal.device.DeviceSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.Rapids;
import io.shardwright.spark.internal.job.Threshold;
import org.apache.spark.api.java.JavaRDD;

/** The one shuffle of a job's codes. Both ways give the same order, and both spill to disk. */
public final class ShardShuffle {
  private ShardShuffle() {}

  /**
   * Reads rows of about so many bytes in all. A shard's rows all come in one partition, and each
   * partition is in key order.
   */
  public static JavaRDD<EncodedRow> run(
      JobContext job, JavaRDD<EncodedRow> rows, long bytes, ShardRanges ranges) {
    if (job.settings().get(DeviceSettings.RAPIDS_SHUFFLE) && Rapids.isActive(job.spark())) {
      return FrameShuffle.run(job.spark(), rows, ranges);
    }
    return bytes <= Threshold.BLOCK_SHUFFLE.in(job)
            && BlockShuffle.suits(bytes, rows.getNumPartitions(), ranges)
        ? BlockShuffle.run(rows, ranges)
        : FrameShuffle.run(Rapids.withoutPlugin(job.spark()), rows, ranges);
  }
}
