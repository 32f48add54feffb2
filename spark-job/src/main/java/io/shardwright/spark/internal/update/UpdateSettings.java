package io.shardwright.spark.internal.update;

import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.CommonSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.spark.internal.device.DeviceSettings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.read.ReadSettings;
import io.shardwright.spark.internal.segment.WriteSettings;
import java.util.List;

/** The settings of the jobs that change an index. */
public final class UpdateSettings {
  public static final SettingGroup TARGET = new SettingGroup("Update").sharing(ReadSettings.INDEX);
  public static final Setting<String> INDEX = ReadSettings.INDEX;

  private static final SettingGroup SHAPE =
      new SettingGroup("New shards").sharing(IndexSettings.SHARDS);

  public static final SettingGroup MERGING = CommonSettings.MERGING;
  public static final Setting<Boolean> NO_MERGE = CommonSettings.NO_MERGE;

  private static final SettingGroup REMOVAL = new SettingGroup("Deletes");
  public static final Setting<String> DELETES =
      REMOVAL.texts(
          "deletes",
          "PATH",
          "Ids to delete in the same commit, in the same --id-column. The extension gives the format, or else --format.");

  /** What becomes of a row of the index whose new version can't be indexed. */
  public enum StaleRows {
    KEEP,
    DELETE
  }

  public static final Setting<StaleRows> STALE_ROWS =
      REMOVAL.choice(
          "stale-rows",
          StaleRows.class,
          StaleRows.KEEP,
          "Whether a row of the index stays as it was or is deleted when its new version is set aside, as for a null vector.");

  private static final SettingGroup IDS =
      new SettingGroup("Ids")
          .sharing(
              InputSettings.INPUT,
              InputSettings.TABLE,
              InputSettings.FORMAT,
              InputSettings.READ_OPTION,
              InputSettings.IGNORE_TABLE_LOG,
              InputSettings.ID_COLUMN);

  private static final SettingGroup CONDITION = new SettingGroup("Condition");

  public static final Setting<String> WHERE =
      CONDITION.text(
          "where",
          "CONDITION",
          "Delete the rows that match, in place of ids. Written as a search's --where.");

  private static final SettingGroup SOURCES = new SettingGroup("Merge");
  public static final Setting<String> SOURCE =
      SOURCES.texts("input", "DIR", "An index whose rows to copy in. May be repeated.");

  public static final List<SettingGroup> EXTEND =
      List.of(
          TARGET,
          InputSettings.GROUP,
          InputSettings.OTHER_COLUMNS,
          WriteSettings.ROWS,
          DeviceSettings.GROUP,
          REMOVAL,
          SHAPE,
          MERGING,
          CommitSettings.GROUP);
  public static final List<SettingGroup> COMPACT =
      List.of(TARGET, SHAPE, DeviceSettings.GROUP, CommitSettings.GROUP);
  public static final List<SettingGroup> DELETE =
      List.of(TARGET, IDS, CONDITION, CommitSettings.GROUP);
  public static final List<SettingGroup> MERGE = List.of(TARGET, SOURCES, CommitSettings.GROUP);

  private UpdateSettings() {}
}
