package io.shardwright.spark.internal.dedup;

import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.spark.internal.join.JoinSettings;
import io.shardwright.spark.internal.read.ReadSettings;
import java.util.List;

/** The settings of a search for near-duplicates. */
public final class DedupSettings {
  private static final SettingGroup GROUP = new SettingGroup("Near-duplicates");

  public static final Setting<Float> MAX_DISTANCE =
      GROUP.custom(
          "max-distance",
          "D",
          null,
          "Rows this near are duplicates: 1 - cosine, squared L2, or bits. 0 finds copies.",
          DedupSettings::distance);
  public static final Setting<Double> RECALL =
      GROUP.share(
          "recall", 0.98, "The share of the near-duplicate pairs to find. 1 scans every list.");
  public static final Setting<Integer> TASK_ROWS =
      GROUP.integer(
          "task-rows", 1, Integer.MAX_VALUE, 500_000, "About the most rows that one task takes.");

  /** All that the job takes, wherever its result goes. */
  public static final List<SettingGroup> GROUPS = List.of(ReadSettings.GROUP, GROUP);

  private DedupSettings() {}

  private static float distance(String text) {
    float distance = JoinSettings.distance(text);
    if (distance < 0) {
      throw new IllegalArgumentException("a number of at least 0");
    }
    return distance;
  }
}
