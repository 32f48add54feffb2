package io.shardwright.spark.internal.build;

import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.CommonSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.spark.internal.device.DeviceSettings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.segment.WriteSettings;
import io.shardwright.spark.internal.train.TrainingSettings;
import java.util.List;

/** The settings of a build. */
public final class BuildSettings {
  private static final SettingGroup GROUP = new SettingGroup("Build");

  public static final Setting<String> OUTPUT =
      GROUP.text(
          "output", "DIR", "The index's folder: a path, or a URI such as hdfs:// or s3a://.");
  public static final Setting<Boolean> OVERWRITE = GROUP.add(CommonSettings.OVERWRITE);
  public static final Setting<Boolean> TRAIN_ONLY =
      GROUP.toggle("train-only", "Write a model with no rows, to extend or to build from.");
  public static final Setting<String> MODEL_FROM =
      GROUP.text("model-from", "DIR", "Encode with this index's model, and train none.");

  /** No user sets this. */
  public static final Setting<Integer> EXTRA_ROW_BYTES =
      new SettingGroup("Unlisted")
          .integer(
              "extra-row-bytes",
              0,
              Integer.MAX_VALUE,
              0,
              "What a last step adds for each row, which counts towards --max-size.");

  /** All that a build takes. */
  public static final List<SettingGroup> GROUPS =
      List.of(
          GROUP,
          InputSettings.GROUP,
          InputSettings.OTHER_COLUMNS,
          WriteSettings.ROWS,
          DeviceSettings.GROUP,
          IndexSettings.GROUP,
          TrainingSettings.GROUP,
          TuneSettings.GROUP,
          TuneSettings.OPT_OUT,
          CommitSettings.GROUP);

  /** What {@code --model-from} leaves open of an index's shape, or may repeat. */
  private static final List<Setting<?>> ALLOWED_WITH_A_MODEL =
      List.of(
          IndexSettings.SHARDS, IndexSettings.LINKS, IndexSettings.METRIC, TrainingSettings.SEED);

  private BuildSettings() {}

  /** Refuses settings that contradict one another, where one of them would be ignored. */
  public static void check(Settings settings) {
    for (SettingGroup group : List.of(IndexSettings.GROUP, TrainingSettings.GROUP)) {
      for (Setting<?> setting : group.settings()) {
        if (!ALLOWED_WITH_A_MODEL.contains(setting)) {
          refuseBoth(settings, MODEL_FROM, setting);
        }
      }
    }
    for (Setting<?> setting :
        List.of(
            IndexSettings.LISTS,
            TrainingSettings.KMEANS,
            TrainingSettings.KMEANS_LEVELS,
            TrainingSettings.KMEANS_ITERATIONS)) {
      refuseBoth(settings, TrainingSettings.CENTROIDS, setting);
    }
    for (Setting<?> setting : TuneSettings.GROUP.settings()) {
      refuseBoth(settings, TuneSettings.NO_TUNE, setting);
      refuseBoth(settings, TRAIN_ONLY, setting);
    }
    refuseBoth(settings, TRAIN_ONLY, IndexSettings.LINKS);
    settings.get(TrainingSettings.KMEANS).checkAvailable();
  }

  /** Whether {@code --model-from} settles this setting. */
  static boolean comesWithAModel(Setting<?> setting) {
    return setting.equals(WriteSettings.EMBEDDING_MODEL)
        || (IndexSettings.GROUP.settings().contains(setting)
            && !setting.equals(IndexSettings.LINKS))
        || TrainingSettings.GROUP.settings().contains(setting);
  }

  private static void refuseBoth(Settings settings, Setting<?> source, Setting<?> settled) {
    if (settings.isGiven(source) && settings.isGiven(settled)) {
      throw new BadInputException(
          settled.flag() + " has no effect with " + source.flag() + ". Leave one of them out.");
    }
  }
}
