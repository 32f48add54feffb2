package io.shardwright.spark;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.build.Build;
import io.shardwright.spark.internal.build.BuildSettings;
import io.shardwright.spark.internal.build.Retrain;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.read.ReadSettings;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** A build that has yet to run. Immutable: each setter returns a changed copy. */
public final class BuildAction {
  private final Dataset<Row> rows;
  private final Settings settings;

  BuildAction(Dataset<Row> rows) {
    this(rows, Settings.NONE);
  }

  private BuildAction(Dataset<Row> rows, Settings settings) {
    this.rows = rows;
    this.settings = settings;
  }

  /**
   * Names the column of ids, by default {@code id}.
   *
   * @param name a column of integers or text
   * @return the changed build
   */
  public BuildAction idColumn(String name) {
    return with(InputSettings.ID_COLUMN, name);
  }

  /**
   * Names the column of vectors, where there are several.
   *
   * @param name a column, or {@code a.b} for a field of a struct
   * @return the changed build
   */
  public BuildAction vectorColumn(String name) {
    return with(InputSettings.VECTOR_COLUMN, name);
  }

  /**
   * Stores more columns with each row, for searches to filter by or return.
   *
   * @param columns their names
   * @return the changed build
   */
  public BuildAction attributes(String... columns) {
    BuildAction action = this;
    for (String column : columns) {
      action = action.with(InputSettings.ATTRIBUTES, column);
    }
    return action;
  }

  /**
   * Sets how distance is measured, by default by cosine.
   *
   * @param metric the metric of every search of the index
   * @return the changed build
   */
  public BuildAction metric(Metric metric) {
    return with(IndexSettings.METRIC, metric);
  }

  /**
   * Lets the build replace an index in its folder, as that index's next version.
   *
   * @return the changed build
   */
  public BuildAction overwrite() {
    return with(BuildSettings.OVERWRITE, true);
  }

  /**
   * Sets any flag of {@code ./submit build}, such as {@code option("lists", 1024)}.
   *
   * @param name the flag without its dashes, or in camel case
   * @param value its value as on the command line, or true for a flag that takes none
   * @return the changed build
   * @throws BadInputException if there is no such flag, or it does not take this value
   */
  public BuildAction option(String name, Object value) {
    return new BuildAction(rows, settings.withOption(BuildSettings.GROUPS, name, value.toString()));
  }

  /**
   * Runs the build, and commits the index.
   *
   * @param folder a path, or a URI of any Hadoop file system
   * @return what was built
   * @throws BadInputException if the rows, the settings or the folder won't do
   * @throws ShardwrightException if the job fails otherwise
   */
  public BuildResult writeTo(String folder) {
    Settings all = settings.with(BuildSettings.OUTPUT, folder);
    return new BuildResult(
        JobContext.run(
            rows.sparkSession(),
            all,
            ProgressDisplay.logged(),
            job -> new Build(job).run(metric -> Embeddings.of(rows, all, metric))));
  }

  /**
   * Builds an existing index anew from these rows, as its next version. The index's own settings
   * apply wherever this build sets none.
   *
   * @param folder the index: a path, or a URI of any Hadoop file system
   * @return what was built
   * @throws BadInputException if the rows don't fit the index, or there is no index
   * @throws ShardwrightException if the job fails otherwise
   */
  public BuildResult retrain(String folder) {
    return new BuildResult(
        JobContext.run(
            rows.sparkSession(),
            settings.with(ReadSettings.INDEX, folder),
            ProgressDisplay.logged(),
            job -> new Retrain(job).from((all, metric) -> Embeddings.of(rows, all, metric))));
  }

  private <T> BuildAction with(Setting<T> setting, T value) {
    return new BuildAction(rows, settings.with(setting, value));
  }
}
