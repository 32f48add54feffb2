package io.shardwright.spark.internal.join;

import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.read.ReadSettings;
import java.util.List;

/** The settings of a join. */
public final class JoinSettings {
  private static final SettingGroup GROUP = new SettingGroup("Join");

  public static final Setting<Integer> K =
      GROUP.integer("k", 1, 100_000, 10, "The neighbours of each query.");
  public static final Setting<Double> RECALL =
      GROUP.share("recall", null, "The recall to aim for. By default the index's target.");
  public static final Setting<Integer> PROBES =
      GROUP.integer(
          "probes",
          1,
          Integer.MAX_VALUE,
          null,
          "The lists to scan for each query. By default as a search does.");
  public static final Setting<Integer> REFINE =
      GROUP.integer(
          "refine",
          1,
          Integer.MAX_VALUE,
          null,
          "The rows to score again for each query. By default as a search does.");
  public static final Setting<Boolean> SKIP_SELF =
      GROUP.toggle("skip-self", "Leave out the row that has the query's own id.");
  public static final Setting<Long> PART_SIZE =
      GROUP.size(
          "part-size",
          "2GB",
          "The most of the index that one task searches, but never under a shard.");

  /** All that a join takes, wherever its result goes. */
  public static final List<SettingGroup> GROUPS =
      List.of(ReadSettings.GROUP, GROUP, InputSettings.GROUP, InputSettings.OTHER_COLUMNS);

  private JoinSettings() {}
}
