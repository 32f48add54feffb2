package io.shardwright.spark.internal.read;

import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;

/** Which index to read. */
public final class ReadSettings {
  public static final SettingGroup GROUP = new SettingGroup("Index to read");

  public static final Setting<String> INDEX =
      GROUP.text("index", "DIR", "The index's folder: a path, or a URI such as hdfs:// or s3a://.");
  public static final Setting<Integer> VERSION =
      GROUP.integer(
          "version", 1, Integer.MAX_VALUE, null, "The version to read. By default the latest.");

  private ReadSettings() {}
}
