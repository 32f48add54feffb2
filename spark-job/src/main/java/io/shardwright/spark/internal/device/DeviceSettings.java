package io.shardwright.spark.internal.device;

import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;

/** For the jobs that encode rows. */
public final class DeviceSettings {
  /** What a job asks for. */
  public enum Kind {
    AUTO,
    GPU,
    CPU
  }

  public static final SettingGroup GROUP = new SettingGroup("Device");

  public static final Setting<Kind> DEVICE =
      GROUP.choice(
          "device",
          Kind.class,
          Kind.AUTO,
          "Where executors assign and encode rows. With auto, on a GPU where one works.");

  private DeviceSettings() {}
}
