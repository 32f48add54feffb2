package io.shardwright.jobs.internal.tune;

import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;

/** The recall that an index is tuned to. */
public final class TuneSettings {
  public static final SettingGroup GROUP = new SettingGroup("Recall");

  public static final Setting<Double> TARGET_RECALL =
      GROUP.share(
          "target-recall", 0.95, "The recall@10 that a search with no options should reach.");
  public static final Setting<Double> MIN_RECALL =
      GROUP.share("min-recall", null, "Fail, and commit nothing, if recall@10 stays below this.");
  public static final Setting<String> QUERIES =
      GROUP.text(
          "tune-queries",
          "PATH",
          "Real queries to measure with, as a vector file or Parquet. By default, input rows.");

  /** For a build alone. */
  public static final SettingGroup OPT_OUT = new SettingGroup("Without tuning");

  public static final Setting<Boolean> NO_TUNE =
      OPT_OUT.toggle("no-tune", "Measure no recall; searches then go by a rule of thumb.");

  private TuneSettings() {}
}
