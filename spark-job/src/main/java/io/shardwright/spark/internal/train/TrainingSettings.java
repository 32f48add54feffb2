package io.shardwright.spark.internal.train;

import io.shardwright.jobs.internal.settings.CommonSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;

/** The settings of k-means. */
public final class TrainingSettings {
  public static final SettingGroup GROUP = new SettingGroup("Training");

  public static final Setting<Long> SEED = GROUP.add(CommonSettings.SEED);
  public static final Setting<TopLevel> KMEANS =
      GROUP.choice(
          "kmeans",
          TopLevel.class,
          TopLevel.BUILTIN,
          "Which k-means trains the top-level centroids.");
  public static final Setting<Integer> KMEANS_LEVELS =
      GROUP.integer(
          "kmeans-levels",
          1,
          2,
          2,
          "With 1, that k-means finds all centroids; with 2, executors divide its clusters.");
  public static final Setting<Integer> KMEANS_ITERATIONS =
      GROUP.integer(
          "kmeans-iterations",
          1,
          1000,
          null,
          "The iterations over all centroids. By default 2 to 8 with two levels, and 10 with one.");
  public static final Setting<String> CENTROIDS =
      GROUP.text(
          "centroids",
          "FILE",
          "Ready centroids, in a vector file (.fbin, .npy, ...) on the driver's machine.");

  private TrainingSettings() {}
}
