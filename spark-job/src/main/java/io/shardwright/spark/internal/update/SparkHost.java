package io.shardwright.spark.internal.update;

import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.StoredFolder;
import io.shardwright.format.internal.update.Workspace;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.Session;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.util.function.Function;
import org.apache.spark.sql.SparkSession;

/** Lets an {@code IndexFolder} reach Hadoop's file systems and work on a session's executors. */
public record SparkHost(SparkSession spark) implements StoredFolder.Host {
  @Override
  public Storage open(String location, boolean isSingleWriter) {
    return HadoopStorage.of(Session.of(spark), location, isSingleWriter);
  }

  @Override
  public String scoped(String jobId) {
    return JobContext.scopedJobId(spark.sparkContext(), jobId);
  }

  @Override
  public Outcome run(Storage folder, Function<Workspace, Outcome> update) {
    return JobContext.runUpdate(
        spark,
        Settings.NONE,
        job -> {
          try (Workspace work = new SparkWorkspace(job, (HadoopStorage) folder)) {
            return update.apply(work);
          }
        });
  }
}
