package io.shardwright.spark.internal.datasource;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.build.Build;
import io.shardwright.spark.internal.build.BuildSettings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.NoVectorsException;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.job.Session;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.update.Extend;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;

/** Runs the job that a save mode stands for. */
final class IndexWriter {
  /** An append builds the index if there is none, so it takes a build's options too. */
  private static final List<SettingGroup> APPEND =
      Stream.concat(UpdateSettings.EXTEND.stream(), BuildSettings.GROUPS.stream())
          .distinct()
          .toList();

  private IndexWriter() {}

  /** Returns whether the folder now holds an index. */
  static boolean run(Dataset<Row> rows, SaveMode mode, String path, Map<String, String> options) {
    Settings settings =
        ShardwrightSource.with(
            Settings.NONE, mode == SaveMode.Append ? APPEND : BuildSettings.GROUPS, options);
    Repository repository =
        new Repository(HadoopStorage.of(Session.of(rows.sparkSession()), path, false));
    if (mode == SaveMode.Append) {
      return append(rows, settings, path, repository);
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

  private static boolean append(
      Dataset<Row> rows, Settings settings, String path, Repository repository) {
    if (repository.headVersion() == 0) {
      try {
        build(rows, settings.with(BuildSettings.OUTPUT, path).with(BuildSettings.OVERWRITE, false));
        return true;
      } catch (NoVectorsException none) {
        // A stream would meet this same batch again at every restart.
        warn(path + " has no index yet, and nothing was written: " + none.getMessage());
        return false;
      } catch (CommitConflictException | BadInputException failure) {
        // Where another writer has built the index meanwhile, these rows extend it.
        if (repository.headVersion() == 0) {
          throw failure;
        }
      }
    }
    extend(rows, settings.with(UpdateSettings.INDEX, path), repository.head().idType());
    return true;
  }

  private static void warn(String text) {
    ProgressDisplay.logged().warn(text);
  }

  private static void build(Dataset<Row> rows, Settings settings) {
    JobContext.run(
        rows.sparkSession(),
        settings,
        ProgressDisplay.logged(),
        job -> new Build(job).run(metric -> Embeddings.of(rows, settings, metric)));
  }

  private static void extend(Dataset<Row> rows, Settings settings, IdType idType) {
    JobContext.runUpdate(
        rows.sparkSession(),
        settings,
        job ->
            new Extend(job)
                .run(
                    (reading, metric) -> {
                      checkMetric(settings, metric);
                      Embeddings input = Embeddings.of(rows, reading, metric);
                      return idType == IdType.UUID ? input.withTextAsUuids() : input;
                    }));
  }

  private static void checkMetric(Settings settings, Metric metric) {
    if (settings.isGiven(IndexSettings.METRIC) && settings.get(IndexSettings.METRIC) != metric) {
      throw new BadInputException(
          "%s has the metric %s, which an append can't change. Save with mode \"overwrite\"."
              .formatted(settings.get(UpdateSettings.INDEX), SettingGroup.spell(metric)));
    }
  }
}
