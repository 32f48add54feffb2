package io.shardwright.spark.internal.command;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.SharedFolderCheck;
import io.shardwright.spark.internal.storage.HadoopStorage;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;

/** A new or empty folder, for a job whose result is Parquet. */
final class ResultFolder {
  private final JobContext job;
  private final String path;
  private final HadoopStorage folder;

  /** Refuses one that holds anything. */
  ResultFolder(JobContext job, String path) {
    this.job = job;
    this.path = path;
    folder = HadoopStorage.of(job.session(), path, false);
    if (!new Repository(folder).entries().isEmpty()) {
      throw new BadInputException(
          "--output " + path + " is not empty. Remove it, or name another folder.");
    }
  }

  void write(Dataset<Row> rows) {
    SharedFolderCheck.run(job, folder);
    rows.write().mode(SaveMode.Append).parquet(path);
  }
}
