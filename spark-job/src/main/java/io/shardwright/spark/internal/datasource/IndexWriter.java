package io.shardwright.spark.internal.datasource;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.build.Build;
import io.shardwright.spark.internal.build.BuildSettings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.job.Session;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.sync.Sync;
import io.shardwright.spark.internal.sync.SyncSettings;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;

/** Runs the job that a save mode stands for. */
final class IndexWriter {
  private static final Setting<Boolean> SYNC =
      new SettingGroup("Write").toggle("sync", "Make the index hold exactly these rows.");

  private IndexWriter() {}

  /** Returns whether the folder now holds an index. */
  static boolean run(Dataset<Row> rows, SaveMode mode, String path, Map<String, String> options) {
    String sync = options.remove(SYNC.name());
    if (sync != null && Settings.NONE.withText(SYNC, sync).get(SYNC)) {
      return sync(rows, mode, path, options);
    }
    Settings settings =
        ShardwrightSource.with(
            Settings.NONE, mode == SaveMode.Append ? Append.GROUPS : BuildSettings.GROUPS, options);
    Repository repository =
        new Repository(HadoopStorage.of(Session.of(rows.sparkSession()), path, false));
    if (mode == SaveMode.Append) {
      return Append.run(rows, settings, path);
    } else if (mode == SaveMode.Overwrite || repository.headVersion() == 0) {
      build(
          rows,
          settings
              .with(BuildSettings.OUTPUT, path)
              .with(BuildSettings.OVERWRITE, mode == SaveMode.Overwrite));
    } else if (mode == SaveMode.Ignore) {
      warn(path + " holds an index already, so mode \"ignore\" wrote nothing.");
    } else {
      throw new BadInputException(
          path + " holds an index already. Save with mode \"overwrite\" or \"append\".");
    }
    return true;
  }

  private static boolean sync(
      Dataset<Row> rows, SaveMode mode, String path, Map<String, String> options) {
    if (mode == SaveMode.Append || mode == SaveMode.Ignore) {
      throw new BadInputException(
          "The option \"sync\" also deletes the rows that the DataFrame lacks. Save with mode \"overwrite\".");
    }
    Settings settings = ShardwrightSource.with(Settings.NONE, SyncSettings.GROUPS, options);
    return Sync.run(rows.sparkSession(), settings.with(UpdateSettings.INDEX, path), rows).latest()
        > 0;
  }

  private static void warn(String text) {
    ProgressDisplay.logged().warn(text);
  }

  static void build(Dataset<Row> rows, Settings settings) {
    JobContext.run(
        rows.sparkSession(),
        settings,
        ProgressDisplay.logged(),
        job -> new Build(job).run(metric -> Embeddings.of(rows, settings, metric)));
  }
}
