package io.shardwright.spark;

import io.shardwright.format.update.UpdateResult;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.update.Delete;
import io.shardwright.spark.internal.update.UpdateSettings;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/** A delete that has yet to run. Immutable: each setter returns a changed copy. */
public final class DeleteAction {
  private final SparkSession spark;

  /** Null where a condition names the rows. */
  private final @Nullable Dataset<Row> ids;

  private final Settings settings;

  DeleteAction(SparkSession spark, @Nullable Dataset<Row> ids, Settings settings) {
    this.spark = spark;
    this.ids = ids;
    this.settings = settings;
  }

  /**
   * Sets any flag of {@code ./submit delete}, such as {@code option("id-column", "url")}.
   *
   * @param name the flag without its dashes, or in camel case
   * @param value its value as on the command line, or true for a flag that takes none
   * @return the changed job
   * @throws io.shardwright.format.BadInputException if there is no such flag, or it does not take
   *     this value
   */
  public DeleteAction option(String name, Object value) {
    return new DeleteAction(
        spark, ids, settings.withOption(UpdateSettings.DELETE, name, value.toString()));
  }

  /**
   * Runs the job. Ids that the index does not have are counted, and logged as a warning.
   *
   * @param folder the index: a path, or a URI of any Hadoop file system
   * @return what changed
   * @throws io.shardwright.format.BadInputException if an id is not of the index's type, or there
   *     is no index
   */
  public UpdateResult from(String folder) {
    return JobContext.runUpdate(
        spark,
        settings.with(UpdateSettings.INDEX, folder),
        job ->
            ids == null ? Delete.where(job) : Delete.run(job, reader -> reader.of(ids, settings)));
  }
}
