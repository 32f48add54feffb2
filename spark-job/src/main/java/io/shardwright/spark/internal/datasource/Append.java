package io.shardwright.spark.internal.datasource;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.UpkeepPolicy;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.build.BuildSettings;
import io.shardwright.spark.internal.build.Retrain;
import io.shardwright.spark.internal.device.DeviceSettings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.input.NoVectorsException;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.job.Session;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.update.Extend;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/** Adds a DataFrame's rows, or applies its changes, to an index that it builds if need be. */
final class Append {
  private static final SettingGroup GROWTH = new SettingGroup("Append");

  private static final Setting<Boolean> NO_RETRAIN =
      GROWTH.toggle("no-retrain", "Keep the model, however far the rows outgrow it.");

  /** An append builds the index if there is none, so it takes a build's options too. */
  static final List<SettingGroup> GROUPS =
      Stream.of(UpdateSettings.EXTEND, BuildSettings.GROUPS, List.of(GROWTH))
          .flatMap(List::stream)
          .distinct()
          .toList();

  private final SparkSession spark;
  private final Settings settings;
  private final String path;
  private final Repository repository;

  private Append(SparkSession spark, Settings settings, String path) {
    this.spark = spark;
    this.settings = settings;
    this.path = path;
    repository = new Repository(HadoopStorage.of(Session.of(spark), path, false));
  }

  /** Returns whether the folder now holds an index. */
  static boolean run(Dataset<Row> rows, Settings settings, String path) {
    Append append = new Append(rows.sparkSession(), settings, path);
    if (!LastChanges.isFeed(rows)) {
      return append.write(rows, null);
    }
    try (LastChanges changes = new LastChanges(rows, append.idNames())) {
      return append.write(changes.rows(), changes.deletes());
    }
  }

  /** The columns that may hold the ids, in the order in which every job looks for them. */
  private List<String> idNames() {
    if (settings.get(InputSettings.ROW_IDS) || settings.isGiven(InputSettings.ID_COLUMN)) {
      return settings.all(InputSettings.ID_COLUMN);
    }
    String ofIndex =
        repository.headVersion() == 0
            ? null
            : repository.head().properties().get(BuildProperties.ID_COLUMN);
    return Stream.of(ofIndex, "id", "_id").filter(Objects::nonNull).toList();
  }

  private boolean write(Dataset<Row> rows, @Nullable Dataset<Row> deletes) {
    if (repository.headVersion() == 0) {
      try {
        IndexWriter.build(
            rows, settings.with(BuildSettings.OUTPUT, path).with(BuildSettings.OVERWRITE, false));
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
    Outcome outcome = extend(rows, deletes, repository.head().idType());
    Optional<String> outgrown =
        settings.get(NO_RETRAIN) ? Optional.empty() : UpkeepPolicy.whyOutgrown(repository.head());
    (outgrown.isPresent() ? outcome.warningsOfRows() : outcome.warnings()).forEach(Append::warn);
    outgrown.ifPresent(this::retrain);
    return true;
  }

  private Outcome extend(Dataset<Row> rows, @Nullable Dataset<Row> deletes, IdType idType) {
    return JobContext.run(
        spark,
        settings.with(UpdateSettings.INDEX, path),
        ProgressDisplay.logged(),
        job ->
            new Extend(job, deletes)
                .run(
                    (reading, metric) -> {
                      checkMetric(metric);
                      Embeddings input = Embeddings.of(rows, reading, metric);
                      return idType == IdType.UUID ? input.withTextAsUuids() : input;
                    }));
  }

  /** The rows have committed, so a failure here stops nothing, and the next append tries again. */
  private void retrain(String reason) {
    Settings own =
        Settings.NONE
            .with(UpdateSettings.INDEX, path)
            .withValuesOf(settings, CommitSettings.SINGLE_WRITER);
    for (Setting<?> setting : DeviceSettings.GROUP.settings()) {
      own = own.withValuesOf(settings, setting);
    }
    try {
      BuiltVersion retrained =
          JobContext.run(
              spark, own, ProgressDisplay.logged(), job -> new Retrain(job).fromOwnRows());
      warn(
          "%s was retrained, as version %s. %s"
              .formatted(path, retrained.manifest().version(), reason));
    } catch (ShardwrightException failure) {
      warn(
          "%s has the new rows, and needs ./submit retrain. %s An append can't do that, and with the option \"no-retrain\" does not try: %s"
              .formatted(path, reason, failure.getMessage()));
    }
  }

  private void checkMetric(Metric metric) {
    if (settings.isGiven(IndexSettings.METRIC) && settings.get(IndexSettings.METRIC) != metric) {
      throw new BadInputException(
          "%s has the metric %s, which an append can't change. Save with mode \"overwrite\"."
              .formatted(path, SettingGroup.spell(metric)));
    }
  }

  private static void warn(String text) {
    ProgressDisplay.logged().warn(text);
  }
}
