package io.shardwright.spark.internal.segment;

import io.shardwright.jobs.internal.settings.CommonSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;

/** What the jobs that add rows have in common. */
public final class WriteSettings {
  /** What happens where several input rows have one id. */
  public enum DuplicateIds {
    FAIL,
    KEEP_ONE
  }

  public static final SettingGroup ROWS = new SettingGroup("New rows");

  public static final Setting<DuplicateIds> DUPLICATE_IDS =
      ROWS.choice(
          "duplicate-ids",
          DuplicateIds.class,
          DuplicateIds.FAIL,
          "Whether a repeated id stops the job, or all its rows but one are set aside.");
  public static final Setting<String> EMBEDDING_MODEL = ROWS.add(CommonSettings.EMBEDDING_MODEL);

  private WriteSettings() {}
}
