package io.shardwright.spark;

import io.shardwright.format.update.UpdateResult;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.update.Extend;
import io.shardwright.spark.internal.update.UpdateSettings;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** An extend that has yet to run. Immutable: each setter returns a changed copy. */
public final class ExtendAction {
  private final Dataset<Row> rows;
  private final @Nullable Dataset<Row> deletes;
  private final Settings settings;

  ExtendAction(Dataset<Row> rows, @Nullable Dataset<Row> deletes, Settings settings) {
    this.rows = rows;
    this.deletes = deletes;
    this.settings = settings;
  }

  /**
   * Deletes other rows in the same commit.
   *
   * @param ids the id column, or a single column of any name; an id that is also added stays
   * @return the changed job
   */
  public ExtendAction deletes(Dataset<Row> ids) {
    return new ExtendAction(rows, ids, settings);
  }

  /**
   * Sets any flag of {@code ./submit extend}, such as {@code option("job-id", "night-12")}.
   *
   * @param name the flag without its dashes, or in camel case
   * @param value its value as on the command line, or true for a flag that takes none
   * @return the changed job
   * @throws io.shardwright.format.BadInputException if there is no such flag, or it does not take
   *     this value
   */
  public ExtendAction option(String name, Object value) {
    return new ExtendAction(
        rows, deletes, settings.withOption(UpdateSettings.EXTEND, name, value.toString()));
  }

  /**
   * Runs the job, and commits the index's next version.
   *
   * @param folder the index: a path, or a URI of any Hadoop file system
   * @return what changed
   * @throws io.shardwright.format.BadInputException if the rows don't fit the index, or there is no
   *     index
   */
  public UpdateResult writeTo(String folder) {
    return JobContext.runUpdate(
        rows.sparkSession(),
        settings.with(UpdateSettings.INDEX, folder),
        job -> new Extend(job, deletes).run((all, metric) -> Embeddings.of(rows, all, metric)));
  }
}
