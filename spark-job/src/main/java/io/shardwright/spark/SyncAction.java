package io.shardwright.spark;

import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.sync.Sync;
import io.shardwright.spark.internal.sync.SyncSettings;
import io.shardwright.spark.internal.update.UpdateSettings;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/** A sync that has yet to run. Immutable: each setter returns a changed copy. */
public final class SyncAction {
  private final SparkSession spark;
  private final @Nullable Dataset<Row> rows;
  private final Settings settings;

  SyncAction(SparkSession spark, @Nullable Dataset<Row> rows, Settings settings) {
    this.spark = spark;
    this.rows = rows;
    this.settings = settings;
  }

  /**
   * Reads files, or the Delta table with this root, where the sync has no DataFrame.
   *
   * @param path as {@code --input} takes it
   * @return the changed job
   */
  public SyncAction input(String path) {
    return new SyncAction(spark, rows, settings.with(InputSettings.INPUT, path));
  }

  /**
   * Reads a table, where the sync has no DataFrame.
   *
   * @param name its name in Spark's catalog
   * @return the changed job
   */
  public SyncAction table(String name) {
    return new SyncAction(spark, rows, settings.with(InputSettings.TABLE, name));
  }

  /**
   * Sets any flag of {@code ./submit sync}, such as {@code option("attributes", "lang,year")}.
   *
   * @param name the flag without its dashes, or in camel case
   * @param value its value as on the command line, or true for a flag that takes none
   * @return the changed job
   * @throws io.shardwright.format.BadInputException if there is no such flag, or it does not take
   *     this value
   */
  public SyncAction option(String name, Object value) {
    return new SyncAction(
        spark, rows, settings.withOption(SyncSettings.GROUPS, name, value.toString()));
  }

  /**
   * Runs the job. The rows change in one commit, and each job of the upkeep makes its own.
   *
   * @param folder the index, or where to build it: a path, or a URI of any Hadoop file system
   * @return what changed
   * @throws io.shardwright.format.BadInputException if the rows don't fit the index, or if most of
   *     its rows would be deleted and the option {@code allow-mass-delete} is not set
   */
  public SyncResult writeTo(String folder) {
    return new SyncResult(Sync.run(spark, settings.with(UpdateSettings.INDEX, folder), rows));
  }
}
