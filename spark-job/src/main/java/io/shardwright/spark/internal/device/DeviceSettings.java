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

  public static final Setting<Boolean> RAPIDS_SHUFFLE =
      GROUP.toggle(
          "rapids-shuffle",
          "With the RAPIDS plugin on, let it shuffle and sort the codes on the GPU.");

  private DeviceSettings() {}
}
