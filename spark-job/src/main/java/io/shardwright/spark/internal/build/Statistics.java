package io.shardwright.spark.internal.build;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.jobs.internal.Release;
import io.shardwright.jobs.internal.Units;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.NewRows;
import io.shardwright.spark.internal.segment.SegmentWriter.Written;
import io.shardwright.spark.internal.train.TrainingSettings;
import java.util.HashMap;
import java.util.Map;

/** What a build measures, as manifest properties. */
public final class Statistics {
  private Statistics() {}

  static Map<String, String> of(NewRows added) {
    Written written = added.written();
    Map<String, String> properties = new HashMap<>();
    properties.put(BuildProperties.ROWS_IN, Long.toString(added.rows() + added.rowsSetAside()));
    properties.put(BuildProperties.ROWS_SET_ASIDE, Long.toString(added.rowsSetAside()));
    properties.put(BuildProperties.ROWS_REPEATED, Long.toString(added.repeats()));
    properties.put(
        BuildProperties.QUANTIZATION_ERROR,
        Float.toString((float) (written.squaredError() / written.rows())));
    properties.put(BuildProperties.IMBALANCE, Units.decimal(written.imbalance(), 3));
    putCounts(properties, BuildProperties.ROWS_SET_ASIDE_FOR, added.setAside());
    putCounts(properties, BuildProperties.ROWS_ENCODED_BY, written.rowsByDevice());
    return properties;
  }

  /** Ends the last phase. */
  static Map<String, String> of(JobContext job, long trainingRows) {
    return Map.of(
        BuildProperties.PHASE_SECONDS, Units.phaseSeconds(job.progress().finish()),
        BuildProperties.TRAINING_ROWS, Long.toString(trainingRows),
        BuildProperties.SEED, job.settings().get(TrainingSettings.SEED).toString(),
        BuildProperties.RELEASE, Release.version(),
        BuildProperties.SPARK_VERSION, job.sparkContext().version());
  }

  private static void putCounts(Map<String, String> into, String prefix, Map<String, Long> counts) {
    counts.forEach((name, count) -> into.put(prefix + name, count.toString()));
  }
}
